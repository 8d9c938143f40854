// Starts a process with posix_spawn, which unlike Node's fork does not copy the script's memory map.
import { resolve } from 'node:path'
import { isExecutable } from '../find-program.ts'
import type { LaunchOptions, Program } from '../launcher.ts'
import { listProc } from '../process-table.ts'
import { C, libc, systemError } from './libc.ts'
import { newMark, withMark } from './marks.ts'
import { terminalEnvironment } from './pseudo-terminal.ts'
import { closeStdio, openStdio, type Stdio, targetsOf } from './stdio.ts'

export interface SpawnedProcess extends Pick<Stdio, 'ownEnds' | 'terminal'> {
  pid: number
  mark: bigint
}

/** More than posix_spawnattr_t, posix_spawn_file_actions_t and sigset_t take in glibc or musl. */
const STRUCT_BYTES = 512
const ENOENT = 2
const EINVAL = 22

const attributesByFlags = new Map<number, Buffer>()
let actions: Buffer | undefined
let inherited: number[] | undefined

/** Attributes that give every signal its default action, and block none. */
function attributesFor({ detached }: Pick<LaunchOptions, 'detached'>): Buffer {
  const flags = C.POSIX_SPAWN_SETSIGDEF | C.POSIX_SPAWN_SETSIGMASK | (detached ? C.POSIX_SPAWN_SETSID : 0)
  let attributes = attributesByFlags.get(flags)
  if (attributes) return attributes
  attributes = Buffer.alloc(STRUCT_BYTES)
  libc.posix_spawnattr_init(attributes)
  libc.posix_spawnattr_setflags(attributes, flags)
  // Not by sigfillset: that leaves out glibc's own two signals, which the program would then start with ignored.
  libc.posix_spawnattr_setsigdefault(attributes, Buffer.alloc(STRUCT_BYTES, 0xff))
  attributesByFlags.set(flags, attributes)
  return attributes
}

/** The descriptors that the script was started with and would pass on, less those that the command names. */
function strayDescriptors(line = ''): number[] {
  inherited ??= listProc('self/fd').filter((each) => each > 2 && !(libc.fcntl(each, C.F_GETFD, 0) & C.FD_CLOEXEC))
  // As in /dev/fd/63, which is what `zx script.mjs <(list)` gives the script, or in `flock 200`.
  return inherited.filter((descriptor) => !new RegExp(`(/fd/|[<>]&|\\bflock .*\\b)${descriptor}\\b`).test(line))
}

function locate({ file, env, cwd }: Program): string {
  if (file.includes('/')) return file
  const found = (env.PATH ?? '/usr/bin:/bin')
    .split(':')
    .map((folder) => resolve(cwd ?? '', folder, file))
    .find(isExecutable)
  if (!found) throw systemError(`spawn ${file}`, ENOENT)
  return found
}

/** A list of C strings. One with a NUL in it would arrive cut short. */
function toStrings(texts: string[]): (string | null)[] {
  if (texts.some((text) => text.includes('\0'))) throw systemError('spawn', EINVAL)
  return [...texts, null]
}

function assignmentsOf(env: NodeJS.ProcessEnv): string[] {
  const assignments: string[] = []
  for (const name in env) if (env[name] !== undefined) assignments.push(`${name}=${env[name]}`)
  return assignments
}

function posixSpawn(program: Program, descriptors: number[], attributes: Buffer): number {
  const argv = toStrings([program.argv0 ?? program.file, ...program.args])
  const env = toStrings(assignmentsOf(program.env))
  const file = locate(program)
  if (program.cwd?.includes('\0')) throw systemError('spawn', EINVAL)
  const pid = new Int32Array(1)
  actions ??= Buffer.alloc(STRUCT_BYTES)
  libc.posix_spawn_file_actions_init(actions)
  try {
    for (const [to, from] of descriptors.entries()) libc.posix_spawn_file_actions_adddup2(actions, from, to)
    for (const stray of strayDescriptors(program.line)) libc.posix_spawn_file_actions_addclose(actions, stray)
    if (program.cwd !== undefined) libc.posix_spawn_file_actions_addchdir_np(actions, program.cwd)
    const errno = libc.posix_spawn(pid, file, actions, attributes, argv, env)
    if (errno !== 0) throw systemError(`spawn ${program.file}`, errno)
  } finally {
    libc.posix_spawn_file_actions_destroy(actions)
  }
  return pid[0] ?? 0
}

/** Throws if the program cannot be started, and then leaves nothing open. */
export function spawnProcess(
  program: Program,
  options: Pick<LaunchOptions, 'stdio' | 'tty' | 'detached'>,
): SpawnedProcess {
  const targets = targetsOf(options.stdio)
  if (!targets) throw systemError('spawn', EINVAL)
  const stdio = openStdio(targets, options)
  const { commandEnds, ownEnds, terminal } = stdio
  const mark = newMark()
  try {
    const started = terminal ? { ...program, env: terminalEnvironment(program.env) } : program
    const pid = withMark(mark, () => posixSpawn(started, commandEnds, attributesFor(options)))
    stdio.closeCommandEnds()
    return { pid, mark, ownEnds, terminal }
  } catch (error) {
    closeStdio(stdio)
    throw error
  }
}
