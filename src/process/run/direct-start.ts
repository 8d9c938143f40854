import { existsSync, statSync } from 'node:fs'
import type { Program } from '../../launch/destination.ts'
import { probe } from '../../launch/probe.ts'
import { findSystemProgram, isExecutable } from '../../os/find-program.ts'
import { HAS_PROC, readProc } from '../../os/process-table.ts'
import { BASH_PREFIX, isBash } from '../../shell/dialect.ts'
import { plainWords } from '../../shell/plain-words.ts'
import { quote } from '../../shell/quote.ts'
import { readStart } from '../../support/file-start.ts'
import type { Plan } from '../settings/plan.ts'

/**
 * `askBash()` costs one extra process, so it is called only once this many commands have had the same shell, folder and
 * environment.
 */
const USES_BEFORE_ASKING = 3
const MOST_SETUPS = 16
/** Variables that make bash do more than start a program. */
const STEERS_BASH = /^(BASH|SHELLOPTS$|POSIXLY_CORRECT$|EXECIGNORE$|RANDOM$|SECONDS$|EPOCH|SRANDOM$)/

/** What is known of one combination of shell, folder and environment. */
interface ShellSetup {
  uses: number
  /** The environment that bash passes to a program. Unset until bash is asked, and if it is unsafe to skip bash. */
  env?: NodeJS.ProcessEnv
  /** For each program's path, `env` with the variable `_` set to that path, as bash would set it. */
  programEnvironments: Map<string, NodeJS.ProcessEnv>
}

const setupsByEnvironment = new Map<string, Map<string, ShellSetup>>()
/** A cache of `setupsByEnvironment` by object identity, which saves serializing the environment for each command. */
const setupsByObject = new WeakMap<object, Map<string, ShellSetup>>()
const nativePrograms = new Set<string>()
let ownFormat: string | undefined

/** The priority, users and groups in a process's `stat` and `status`. A wrapper that is named bash may change them. */
function standingIn(state: string): string {
  return `${/\) (?:\S+ ){16}(\S+)/.exec(state)?.[1]} ${state.match(/^(Uid|Gid|Groups):.*/gm)}`
}

/** bash gives up an effective user or group that is not the real one. */
const hasBorrowedIds = (): boolean =>
  process.geteuid?.() !== process.getuid?.() || process.getegid?.() !== process.getgid?.()

/**
 * Runs `cat` through the plan's bash, to learn the environment that this bash passes to a program: PWD, OLDPWD, SHLVL
 * and the order of the variables differ between versions. It also checks that bash replaces itself with the program,
 * since a death by signal is reported differently otherwise. Returns `undefined` if bash must not be skipped.
 */
function askBash({ settings, env, folder }: Plan): NodeJS.ProcessEnv | undefined {
  const cat = findSystemProgram('cat')
  if (!cat || Object.keys(env).some((name) => STEERS_BASH.test(name))) return undefined
  const line = `${BASH_PREFIX}${quote(cat)} /proc/self/environ /proc/self/stat /proc/self/status`
  const stdout = probe({ file: `${settings.shell}`, args: ['--norc', '-c', line], env, cwd: folder })?.toString() ?? ''
  const entries = stdout.split('\0')
  const state = entries.pop() ?? ''
  const own = `${readProc('self/stat')}${readProc('self/status')}`
  if (/\) \S (\d+) /.exec(state)?.[1] !== `${process.pid}` || standingIn(state) !== standingIn(own)) return undefined
  const learned = Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s, 2)))
  const isFaithful = Object.keys(learned).every((name, index) => entries[index]?.startsWith(`${name}=`))
  return isFaithful && learned._ === cat && !stdout.includes('\uFFFD') ? learned : undefined
}

function setupsOf(env: NodeJS.ProcessEnv): Map<string, ShellSetup> {
  let setups = setupsByObject.get(env)
  if (setups) return setups
  const text = JSON.stringify(env)
  if (setupsByEnvironment.size >= MOST_SETUPS && !setupsByEnvironment.has(text)) setupsByEnvironment.clear()
  setups = setupsByEnvironment.get(text) ?? new Map()
  setupsByEnvironment.set(text, setups)
  setupsByObject.set(env, setups)
  return setups
}

function setupOf(plan: Plan): ShellSetup {
  const { env, folder, settings } = plan
  // Bash checks PWD and OLDPWD against the folders on disk. Those may be replaced while the script runs, so their inode
  // numbers are part of the key.
  const paths = new Set([folder, env.PWD, env.OLDPWD])
  const identities = Array.from(paths, (path) => path && statSync(path, { throwIfNoEntry: false })?.ino)
  const setups = setupsOf(env)
  const key = `${identities}\0${settings.shell}\0${folder}`
  const known: ShellSetup = setups.get(key) ?? { uses: 0, programEnvironments: new Map() }
  if (known.uses === 0 && setups.size >= MOST_SETUPS) setups.clear()
  setups.set(key, known)
  if (++known.uses === USES_BEFORE_ASKING) known.env = askBash(plan)
  return known
}

/** The ELF magic number, word size, byte order and processor. */
function formatOf(file: string): string {
  const header = readStart(file, 20)
  return header.toString('hex', 0, 6) + header.toString('hex', 18)
}

/** Whether a file is an ELF executable for this machine. Any other file may need bash to run it as a script. */
function isNativeProgram(path: string): boolean {
  const stats = statSync(path)
  const identity = `${stats.dev} ${stats.ino} ${stats.ctimeMs}`
  if (nativePrograms.has(identity)) return true
  ownFormat ??= formatOf('/proc/self/exe')
  if (!isExecutable(path) || formatOf(path) !== ownFormat) return false
  nativePrograms.add(identity)
  return true
}

/** Looks a program up as bash would. Returns the first match if it is a native program, and otherwise `undefined`. */
function locate(word: string, searchPath: string, folder: string): string | undefined {
  if (word.includes('/')) return isNativeProgram(word.startsWith('/') ? word : `${folder}/${word}`) ? word : undefined
  for (const entry of searchPath.split(':')) {
    if (!entry.startsWith('/')) return undefined
    const file = entry.endsWith('/') ? entry + word : `${entry}/${word}`
    if (existsSync(file)) return isNativeProgram(file) ? file : undefined
  }
  return undefined
}

/** The program to start without bash, if the command is only plain words and skipping bash changes nothing. */
export function directProgram(plan: Plan): Program | undefined {
  const { shell, prefix, postfix } = plan.settings
  const isDefault = HAS_PROC && isBash(shell) && prefix === BASH_PREFIX && !postfix && plan.settings.quote === quote
  const [word, ...args] = (isDefault && plainWords(plan.text)) || []
  if (word === undefined || hasBorrowedIds()) return undefined
  try {
    const { env, programEnvironments } = setupOf(plan)
    const file = env?.PATH && locate(word, env.PATH, plan.folder)
    if (!file) return undefined
    const own = programEnvironments.get(file) ?? { ...env, _: file }
    programEnvironments.set(file, own)
    return { file, args, argv0: word, cwd: plan.folder, env: own, line: plan.text }
  } catch {
    // Leave the command to bash, which will meet the same problem and print its usual message.
    return undefined
  }
}
