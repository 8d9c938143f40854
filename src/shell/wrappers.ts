import type { Argument } from './syntax.ts'

/** Which options of a program take the next argument as their value. */
export interface OptionSyntax {
  letters?: string
  /** Tested against a long option's name. */
  names?: RegExp
}

/** A program that runs the command in its arguments. */
interface Wrapper extends OptionSyntax {
  /** How many arguments stand between its options and the command. */
  operands?: number
}

const WRAPPERS: Record<string, Wrapper> = {
  builtin: {},
  busybox: {},
  chroot: { names: /^(userspec|groups)$/, operands: 1 },
  chrt: { operands: 1 },
  command: {},
  doas: { letters: 'aCu' },
  env: { letters: 'aCPu', names: /^(argv0|chdir|unset)$/ },
  exec: { letters: 'a' },
  flock: { letters: 'Ew', names: /^(conflict-exit-code|timeout|wait)$/, operands: 1 },
  gosu: { operands: 1 },
  ionice: { letters: 'cn', names: /^class(data)?$/ },
  nice: { letters: 'n', names: /^adjustment$/ },
  nohup: {},
  nsenter: { letters: 'GSt', names: /^(setgid|setuid|target)$/ },
  runuser: { letters: 'gGuw', names: /^(group|supp-group|user|whitelist-environment)$/ },
  setsid: {},
  sshpass: { letters: 'dfpP' },
  stdbuf: { letters: 'eio', names: /^(error|input|output)$/ },
  'su-exec': { operands: 1 },
  sudo: {
    letters: 'CDghpRrTtUu',
    names: /^(chdir|chroot|close-from|command-timeout|group|host|other-user|prompt|role|type|user)$/,
  },
  taskset: { operands: 1 },
  time: { letters: 'fo', names: /^(format|output)$/ },
  timeout: { letters: 'ks', names: /^(kill-after|signal)$/, operands: 1 },
  unshare: { letters: 'GRSw', names: /^(map-group|map-user|propagation|root|setgid|setgroups|setuid|wd)$/ },
  xargs: { letters: 'adEIJLnPs', names: /^(arg-file|delimiter|max-args|max-chars|max-procs|process-slot-var)$/ },
}

// Most long options of docker take a value, so the pattern lists those that do not.
const CONTAINER_NAMES =
  /^(?!(build|compatibility|debug|detach|disable-content-trust|dry-run|init|interactive|no-\w+|oom-kill-disable|privileged|publish-all|quiet|quiet-pull|read-only|remove-orphans|replace|rm|service-ports|sig-proxy|tls|tlsverify|tty|use-aliases)$)/
const CONTAINER_OPTIONS: OptionSyntax = { letters: 'acefHhlmpuvw', names: CONTAINER_NAMES }
const CONTAINER_PROGRAM = /^(docker|podman|nerdctl)(-compose)?$/
const ASSIGNMENT = /^'?\w+(\[.*\])?\+?=/s
const LEADS_TO_COMMAND = /^(if|then|else|elif|while|until|do|coproc|[{!])$/
/** A variable such as `$SSH_OPTS` or `"${flags[@]}"`. Any other variable is taken for one operand. */
const OPTIONS_VARIABLE = /^\$\{?\w*(opt|option|arg|flag)s?(\[[@*]\])?\}?$/i

/** The name of the program that an argument names, without its folder. `$SHELL` and `$(which sh)` count as `sh`. */
export function programName(arg: Argument | undefined): string {
  const { text = '', pieces = [] } = arg ?? {}
  if (pieces.at(-1)?.kind !== 'expansion') return text.slice(text.lastIndexOf('/') + 1)
  const lastWord = /\b(\w+)[)}`]?$/.exec(text)?.[1]?.toLowerCase() ?? ''
  return lastWord === 'shell' ? 'sh' : lastWord
}

function takesNextArgument(option: string, { letters = '', names }: OptionSyntax): boolean {
  if (option.startsWith('--')) return !option.includes('=') && names?.test(option.slice(2)) === true
  // In a cluster, the first letter that takes a value takes the rest of the cluster if there is any.
  const cluster = option.slice(1).split('')
  return cluster.length > 0 && cluster.findIndex((letter) => letters.includes(letter)) === cluster.length - 1
}

/** The arguments that follow the leading options. */
export function afterOptions(args: Argument[], syntax: OptionSyntax): Argument[] {
  for (let index = 0; index < args.length; index++) {
    const { text = '', pieces = [] } = args[index] ?? {}
    if (text === '--') return args.slice(index + 1)
    if (pieces[0]?.kind === 'expansion' && OPTIONS_VARIABLE.test(text)) continue
    if (!text.startsWith('-')) return args.slice(index)
    if (takesNextArgument(text, syntax)) index++
  }
  return []
}

/** The arguments from the program's name on: without the keywords and assignments in front of it. */
export function fromProgram(args: Argument[]): Argument[] {
  if (args[0]?.text === 'function') return fromProgram(args.slice(2))
  const start = args.findIndex(({ text }) => !ASSIGNMENT.test(text) && !LEADS_TO_COMMAND.test(text))
  return start < 0 ? [] : args.slice(start)
}

function containerCommand(args: Argument[]): Argument[] {
  const [action, ...rest] = afterOptions(args, CONTAINER_OPTIONS)
  if (action?.text === 'container' || action?.text === 'compose') return containerCommand(rest)
  if (!/^(exec|run|create)$/.test(action?.text ?? '')) return []
  const operands = afterOptions(rest, CONTAINER_OPTIONS)
  const options = rest.slice(0, rest.length - operands.length)
  const entrypoint = options.find(
    ({ text }, index) => text.startsWith('--entrypoint=') || options[index - 1]?.text === '--entrypoint',
  )
  if (!entrypoint) return operands.slice(1)
  const name = entrypoint.text.replace('--entrypoint=', '')
  return name === '' ? operands.slice(1) : [{ ...entrypoint, text: name }, ...operands.slice(1)]
}

function kubectlCommand(args: Argument[]): Argument[] {
  const dashes = args.findIndex(({ text }) => text === '--')
  return dashes < 0 ? [] : args.slice(dashes + 1)
}

function findCommands(args: Argument[]): Argument[][] {
  const commands: Argument[][] = []
  let current: Argument[] | undefined
  for (const arg of args) {
    if (arg.text === ';' || (arg.text === '+' && current?.at(-1)?.text === '{}')) current = undefined
    else if (current) current.push(arg)
    else if (/^-(exec|ok)(dir)?$/.test(arg.text)) {
      current = []
      commands.push(current)
    }
  }
  return commands
}

/** The commands that a program such as `sudo` runs. Returns nothing for a program that is not known to run any. */
export function wrappedCommands(name: string, args: Argument[]): Argument[][] | undefined {
  if (name === 'find') return findCommands(args)
  if (name === 'kubectl' || name === 'oc') return [kubectlCommand(args)]
  if (CONTAINER_PROGRAM.test(name)) return [containerCommand(args)]
  const wrapper = Object.hasOwn(WRAPPERS, name) ? WRAPPERS[name] : undefined
  return wrapper && [afterOptions(args, wrapper).slice(wrapper.operands)]
}
