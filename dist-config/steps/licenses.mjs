import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { fromRoot, readJson } from './paths.mjs'
import { pinnedRuntime } from './runtime.mjs'

const RULE = '='.repeat(80)
/** The packages that the executable has as assets, and not in a bundle. */
const ASSETS = ['koffi', 'oxc-transform', '@types/node', 'undici-types'].map((name) => `node_modules/${name}`)

function section(title, text) {
  return `${RULE}\n${title}\n${RULE}\n\n${text.replaceAll('\r\n', '\n').trim()}\n`
}

function packageSection(folder) {
  const { name, version, license, author } = readJson(folder, 'package.json')
  const files = readdirSync(fromRoot(folder)).filter((file) =>
    /^(licen[sc]e|copying|notice|thirdpartynotice)/i.test(file),
  )
  const texts = files.sort().map((file) => readFileSync(fromRoot(folder, file), 'utf8'))
  const declared = `The package holds no licence text. It declares ${license}${author ? `, by ${author.name ?? author}` : ''}.`
  return section(`${name} ${version} (${license})`, texts.join('\n') || declared)
}

/** The licences of Node and of every package that has code in the executable. */
export function collectLicenses(packages, runtime) {
  const inputs = [...Object.values(packages).flatMap((bundle) => bundle.inputs), ...ASSETS]
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []))
  // Some runtimes come without their licence, which is the same on every platform.
  const nodeLicense =
    runtime.license && existsSync(runtime.license) ? runtime.license : pinnedRuntime('linux-x64').license
  return [
    section(`Node.js ${runtime.version}`, readFileSync(nodeLicense, 'utf8')),
    ...[...folders].sort().map(packageSection),
  ].join('\n')
}
