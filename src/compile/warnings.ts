// What a program would lack once it is compiled, apart from files.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { placeOf } from '../install/requests.ts'
import { findNodeParsers, knowsLayoutOfArguments } from '../script/analysis/arguments.ts'
import { compat, withMode } from '../support/compat.ts'
import { shown } from './paths.ts'
import type { Program } from './program.ts'
import { declaredPackages, type InstalledPackage, packageAround, programsOf } from './project-packages.ts'

/** The development dependencies that the script names, by their own names or by their programs'. */
export function missingTools(folder: string, words: Set<string>, carried: InstalledPackage[]): string[] {
  return declaredPackages(folder, 'devDependencies').flatMap((each) => {
    const word = [each.name, ...programsOf(each).map(([name]) => name)].find((name) => words.has(name))
    if (!word || each.name.startsWith('@types/') || carried.some(({ real }) => real === each.real)) return []
    return `the script names ${word}, and the development dependency ${each.name} is not carried. To carry it, add --include=${shown(each.path)}`
  })
}

export function misplacedArguments(program: Program): string[] {
  const main = program.moduleAt(program.graph.main ?? '')
  const modules = [...new Set([main ?? [], program.ownModules].flat())]
  if (compat('hasNodeArgv') || modules.some(({ syntax }) => knowsLayoutOfArguments(syntax))) return []
  const [parser] = modules.flatMap(({ path, syntax }) =>
    findNodeParsers(syntax).map((each) => ({ ...each, file: path })),
  )
  if (!parser) return []
  return [
    `${parser.name}, used at ${placeOf(parser)}, would take the script's path for the first argument. To give it Node's process.argv, add --compat=${withMode('node')}`,
  ]
}

/** The version of Node's ABI that an addon was built for. Undefined for one of Node-API, which works with any. */
function abiOf(addon: string): string | undefined {
  const text = readFileSync(addon, 'latin1')
  const named = /node_register_module_v(\d+)/.exec(text)?.[1]
  if (named || /napi_(register_module_v|module_register)/.test(text)) return named
  const record = join(dirname(dirname(addon)), 'config.gypi')
  return existsSync(record) ? /"node_module_version": "?(\d+)/.exec(readFileSync(record, 'utf8'))?.[1] : undefined
}

/** A package may have one addon for each version of Node, and then needs only one that fits. */
export function unfitAddons(files: string[]): string[] {
  const addons = files.filter((file) => file.endsWith('.node'))
  const groups = Map.groupBy(addons, (file) => packageAround(file)?.real ?? file)
  return [...groups.values()].flatMap((group) => {
    const [addon = ''] = group
    if (group.some((each) => (abiOf(each) ?? process.versions.modules) === process.versions.modules)) return []
    const name = packageAround(addon)?.name
    const fetching = name ? `, or remove it from node_modules and add --allow-scripts=${name}` : ''
    return `${shown(addon)} was built for another Node (ABI ${abiOf(addon)}), and will not load. Build it with Node ${process.versions.node.split('.')[0]}${fetching}`
  })
}
