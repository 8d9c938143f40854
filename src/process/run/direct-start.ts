import { spawnSync } from 'node:child_process'
import { closeSync, openSync, readSync, statSync } from 'node:fs'
import { BASH_PREFIX, isBash } from '../../shell/dialect.ts'
import { plainWords } from '../../shell/plain-words.ts'
import { quote } from '../../shell/quote.ts'
import { findSystemProgram, isExecutable } from '../../system/find-program.ts'
import type { Program } from '../../system/launcher.ts'
import { HAS_PROC } from '../../system/process-table.ts'
import type { Plan } from '../settings/plan.ts'

/** Asking bash costs one command, so it pays only when a few have had the same shell, folder and environment. */
const USES_BEFORE_ASKING = 3
const MOST_SETUPS = 16
/** Variables that make bash do more than start a program. */
const STEERS_BASH = /^(BASH|SHELLOPTS$|POSIXLY_CORRECT$|EXECIGNORE$|RANDOM$|SECONDS$|EPOCH|SRANDOM$)/

/** What is known of one combination of shell, folder and environment. */
interface ShellSetup {
  uses: number
  /** The environment that bash gives a program there, if it does nothing else that could be noticed. */
  env?: NodeJS.ProcessEnv
}

const knownSetups = new Map<string, ShellSetup>()
let ownFormat: string | undefined

/**
 * Has this very bash start a program and report its environment: PWD, OLDPWD, SHLVL and the order differ between
 * versions. So does whether bash becomes the program, which decides how a death by signal is reported.
 */
function askBash({ settings, env, folder }: Plan): NodeJS.ProcessEnv | undefined {
  const cat = findSystemProgram('cat')
  if (!cat || Object.keys(env).some((name) => STEERS_BASH.test(name))) return undefined
  const probe = `${BASH_PREFIX}${quote(cat)} /proc/self/environ /proc/self/stat`
  const { pid, status, stdout, stderr } = spawnSync(`${settings.shell}`, ['--norc', '-c', probe], { env, cwd: folder })
  if (status !== 0 || stderr.length > 0) return undefined
  const entries = stdout.toString().split('\0')
  if (!entries.pop()?.startsWith(`${pid} `)) return undefined
  const learned = Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s, 2)))
  const isFaithful = Object.keys(learned).every((name, index) => entries[index]?.startsWith(`${name}=`))
  return isFaithful && learned._ === cat && !stdout.includes('\uFFFD') ? learned : undefined
}

function learnedEnvironment(plan: Plan): NodeJS.ProcessEnv | undefined {
  const { env, folder, settings } = plan
  // Bash works PWD and OLDPWD out from the folders themselves, which may be replaced while the script runs.
  const identities = [folder, env.PWD, env.OLDPWD].map((path) => path && statSync(path, { throwIfNoEntry: false })?.ino)
  const key = JSON.stringify([settings.shell, folder, identities, env])
  const known = knownSetups.get(key) ?? { uses: 0 }
  if (known.uses === 0 && knownSetups.size >= MOST_SETUPS) knownSetups.clear()
  knownSetups.set(key, known)
  if (++known.uses === USES_BEFORE_ASKING) known.env = askBash(plan)
  return known.env
}

/** The ELF magic number, word size, byte order and processor. */
function formatOf(file: string): string {
  const header = Buffer.alloc(20)
  const descriptor = openSync(file, 'r')
  try {
    readSync(descriptor, header)
  } finally {
    closeSync(descriptor)
  }
  return header.toString('hex', 0, 6) + header.toString('hex', 18)
}

function locate(word: string, searchPath: string, folder: string): string | undefined {
  if (word.includes('/')) return isExecutable(word.startsWith('/') ? word : `${folder}/${word}`) ? word : undefined
  for (const entry of searchPath.split(':')) {
    if (!entry.startsWith('/')) return undefined
    const file = entry.endsWith('/') ? entry + word : `${entry}/${word}`
    if (isExecutable(file)) return file
  }
  return undefined
}

/** The program that bash would turn into, for a command of plain words where skipping bash changes nothing. */
export function directProgram(plan: Plan): Program | undefined {
  const { shell, prefix, postfix } = plan.settings
  const isDefault = HAS_PROC && isBash(shell) && prefix === BASH_PREFIX && !postfix && plan.settings.quote === quote
  const [word, ...args] = (isDefault && plainWords(plan.text)) || []
  if (word === undefined) return undefined
  try {
    const env = learnedEnvironment(plan)
    const file = env?.PATH && locate(word, env.PATH, plan.folder)
    if (!file) return undefined
    ownFormat ??= formatOf('/proc/self/exe')
    // What the kernel cannot run, libc would hand to sh where bash runs it itself.
    if (formatOf(file.startsWith('/') ? file : `${plan.folder}/${file}`) !== ownFormat) return undefined
    return { file, args, argv0: word, cwd: plan.folder, env: { ...env, _: file } }
  } catch {
    // Whatever stands in the way, the shell will meet it too, and word it.
    return undefined
  }
}
