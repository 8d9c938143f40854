import { currentSettings } from '../process/settings/context.ts'
import { startDryRun } from '../process/settings/dry-run.ts'
import { Fail } from '../support/fail.ts'
import { invocation } from '../support/invocation.ts'
import { visibleLine } from '../terminal/visible.ts'
import { print } from '../terminal/writer.ts'
import { helpFor } from './help.ts'
import { suggestion, tokensOf, valuesOf, WrongInput } from './parse.ts'
import { type CliSpec, type CommandSpec, type Declared, declaredIn, type Parameter, type ValuesOf } from './spec.ts'

type Runnable = CommandSpec & { run(values: Record<string, unknown>): unknown }
type WholeSpec = CliSpec & { commands?: Record<string, Runnable> }
type Group = Readonly<Record<string, Parameter>>

/** The commands of a script. The inner mapping lets tsc infer a command's parameters before it types that command's `run`. */
type Commands<Shared, Specs> = {
  [Name in keyof Specs]: { [Key in keyof Specs[Name]]: Specs[Name][Key] } & {
    run(values: Shared & ValuesOf<Specs[Name]>): unknown
  }
}

const DRY_RUN = { type: 'boolean', description: 'show the commands, and do not run them' } as const

/** The script's own parameters, and then `--help`, unless it has one of its own. */
function declaredWithHelp(specs: CommandSpec[]): { own: Declared[]; help: Declared[] } {
  const own = declaredIn(specs)
  const short = own.some((each) => each.short === 'h') ? undefined : 'h'
  const help = { help: { type: 'boolean', short, description: 'show this help' } } as const
  return { own, help: own.some(({ flag }) => flag === 'help') ? [] : declaredIn([{ options: help }]) }
}

function parse(spec: WholeSpec, program: { name: string }): { values: Record<string, unknown>; command?: Runnable } {
  const { commands, dryRun } = spec
  if (commands && spec.positionals) throw new Fail('cli(): with commands, each command has its own positionals.')
  const shared: CommandSpec[] = dryRun ? [spec, { options: { dryRun: DRY_RUN } }] : [spec]
  const { args } = invocation()
  const word = commands && tokensOf(args, declaredIn(shared)).find((each) => each.kind === 'positional')
  const command = word && Object.hasOwn(commands, word.value) ? commands[word.value] : undefined
  if (command) program.name += ` ${word?.value}`
  const { own, help } = declaredWithHelp(command ? [...shared, command] : shared)
  const tokens = tokensOf(command ? args.toSpliced(word?.index ?? 0, 1) : args, [...own, ...help])
  if (help.length > 0 && tokens.some((each) => each.kind === 'option' && each.name === 'help')) {
    process.stdout.write(
      helpFor(program.name, (command ?? spec).description, [...own, ...help], command ? {} : commands),
    )
    process.exit(0)
  }
  if (commands && !command) {
    const names = Object.keys(commands)
    // An unknown option may have taken the command for its value, or left its own value to be taken for one.
    valuesOf(
      tokens.filter((each) => each.kind === 'option' && each.index < (word?.index ?? args.length)),
      own.map((each) => ({ ...each, required: false })),
    )
    const problem = word ? `unknown command "${word.value}".${suggestion(word.value, names)}` : 'a command is required.'
    throw new WrongInput(`${problem} The commands are ${names.join(', ')}.`)
  }
  return { values: valuesOf(tokens, own), command }
}

/**
 * Parses the script's arguments, and awaits the `run` of the chosen command with the values.
 *
 * @example await cli({ commands: { status: { run: () => $`systemctl status app` } } })
 */
export function cli<const Shared extends Group, const Specs, const DryRun extends boolean = false>(spec: {
  description?: string
  options?: Shared
  dryRun?: DryRun
  commands: Commands<ValuesOf<{ options: string extends keyof Shared ? unknown : Shared; dryRun: DryRun }>, Specs>
}): Promise<unknown>
/**
 * Parses the script's arguments, and returns their values. For `--help` it prints the help and exits. For wrong input
 * it names the cause, and exits with 2.
 *
 * @example
 * import { cli } from 'zx/args'
 *
 * const { tag, hosts } = cli({ options: { tag: { required: true } }, positionals: { hosts: { multiple: true } } })
 */
export function cli<const Spec extends CliSpec>(spec: Spec): ValuesOf<Spec>
export function cli(given: object): unknown {
  const spec: WholeSpec = given
  const program = { name: invocation().name }
  let parsed: ReturnType<typeof parse>
  try {
    parsed = parse(spec, program)
  } catch (error) {
    if (!(error instanceof WrongInput)) throw error
    print(
      process.stderr,
      `${visibleLine(`${program.name}: ${error.message}`)}\nSee ${visibleLine(program.name)} --help.\n`,
    )
    return process.exit(2)
  }
  const { values, command } = parsed
  if (spec.dryRun && values.dryRun && !currentSettings().dryRun) startDryRun()
  if (spec.dryRun) values.dryRun = Boolean(currentSettings().dryRun)
  return command ? (async () => command.run(values))() : values
}
