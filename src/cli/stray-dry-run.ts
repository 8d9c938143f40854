// `zx deploy.mjs --dry-run` gives the flag to the script. If the script does not know it, the deploy is real.

import type { AnyNode } from '../../vendor/acorn.ts'
import { vendor } from '../../vendor/index.ts'
import { parseJavaScript } from '../install/imports.ts'
import type { CompiledModule } from '../script/compile.ts'
import { visibleLine } from '../terminal/visible.ts'
import { print } from '../terminal/writer.ts'

const FLAG = /^--dry-?run(=(?!(false|0)$).*)?$/i
const NAME = /^(dry[-_]?run)$|^(-\w,? +)?--dry-?run\b/i

/** The text of a node that could name an argument: as in `argv.dryRun`, `argv['dry-run']` or `{ dryRun } = argv`. */
function nameIn(node: AnyNode): string | undefined {
  if (node.type === 'Literal') return `${node.value}`
  if (node.type === 'MemberExpression' && node.property.type === 'Identifier')
    return node.object.type === 'Identifier' && node.object.name === '$' ? undefined : node.property.name
  if (node.type !== 'ObjectPattern' && node.type !== 'ObjectExpression') return undefined
  const keys = node.properties.flatMap((each) => {
    // `{ dryRun: true }` is an option of `$`, while `{ 'dry-run': { type } }` declares a flag.
    if (each.type !== 'Property' || (node.type === 'ObjectExpression' && each.value.type !== 'ObjectExpression'))
      return []
    return each.key.type === 'Identifier' ? each.key.name : (nameIn(each.key) ?? [])
  })
  return keys.find((key) => NAME.test(key))
}

function namesFlag({ source, format }: CompiledModule): boolean {
  let isNamed = false
  try {
    vendor('acorn').walk(parseJavaScript(source, format === 'commonjs' ? format : 'module'), (node) => {
      isNamed ||= NAME.test(nameIn(node) ?? '')
    })
  } catch {
    // The script will fail to load, and say why.
    return true
  }
  return isNamed
}

export function warnOfStrayDryRun(
  args: string[],
  module: CompiledModule,
  { isCompiled }: { isCompiled: boolean },
): void {
  const flag = args.find((arg) => FLAG.test(arg))
  if (flag === undefined || namesFlag(module)) return
  const advice = isCompiled ? 'set ZX_DRY_RUN=1' : "put --dry-run before the script's name"
  const problem = `${visibleLine(flag)} has gone to the script, which does not seem to read it, so its commands really run`
  print(process.stderr, `zx: warning: ${problem}. For a dry run, ${advice}.\n`)
}
