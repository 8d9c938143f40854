// `zx deploy.mjs --dry-run` gives the flag to the script. If the script does not know it, the deploy is real.

import { namesDryRunFlag } from '../script/analysis/arguments.ts'
import { Syntax } from '../script/analysis/syntax.ts'
import type { CompiledModule } from '../script/source.ts'
import { advice } from '../support/advice.ts'
import { visibleLine } from '../terminal/visible.ts'
import { print } from '../terminal/writer.ts'

const FLAG = /^--dry-?run(=(?!(false|0)$).*)?$/i

export function warnOfStrayDryRun(args: string[], module: CompiledModule): void {
  const flag = args.find((arg) => FLAG.test(arg))
  const syntax = flag && Syntax.of(module)
  if (!syntax || namesDryRunFlag(syntax)) return
  const remedy = advice({ flag: "put --dry-run before the script's name", compiled: 'set ZX_DRY_RUN=1' })
  const problem = `${visibleLine(flag)} has gone to the script, which does not seem to read it, so its commands really run`
  print(process.stderr, `zx: warning: ${problem}. For a dry run, ${remedy}.\n`)
}
