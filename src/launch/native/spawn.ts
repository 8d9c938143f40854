// Starts a process with posix_spawn, which unlike Node's fork does not copy the script's memory map.

import { resolve } from 'node:path'
import { isExecutable } from '../../os/find-program.ts'
import { C, libc, SIGNAL_NUMBERS, STRUCT_BYTES, stringList, systemError } from '../../os/native/libc.ts'
import { listProc } from '../../os/process-table.ts'
import type { LaunchOptions, Program } from '../destination.ts'
import { ignoredSignals } from '../shelter.ts'
import { newMark, withMark } from './marks.ts'
import { terminalEnvironment } from './pseudo-terminal.ts'
import { closeStdio, openStdio, type Stdio, targetsOf } from './stdio.ts'

export interface SpawnedProcess extends Pick<Stdio, 'ownEnds' | 'terminal'> {
  pid: number
  mark: bigint
}

interface Environment {
  /** As C takes it. */
  list: Buffer
  /** The variables that may name a descriptor. */
  naming: string
}

type SpawnOptions = Pick<LaunchOptions, 'stdio' | 'tty' | 'detached' | 'isSheltered'>

const ENOENT = 2
const EINVAL = 22

const attributesByKind = new Map<string, Buffer>()
const environments = new WeakMap<object, Environment>()
const newPid = new Int32Array(1)
let lastActions: { actions: Buffer; key?: string } | undefined
let inherited: number[] | undefined

/** Attributes that block no signal, and give each its default action, except for those that stay ignored. */
function attributesFor(options: SpawnOptions, ignored: number[]): Buffer {
  const flags = C.POSIX_SPAWN_SETSIGDEF | C.POSIX_SPAWN_SETSIGMASK | (options.detached ? C.POSIX_SPAWN_SETSID : 0)
  const key = `${flags} ${ignored}`
  let attributes = attributesByKind.get(key)
  if (attributes) return attributes
  attributes = Buffer.alloc(STRUCT_BYTES)
  libc.posix_spawnattr_init(attributes)
  libc.posix_spawnattr_setflags(attributes, flags)
  // sigfillset would leave out glibc's two internal signals, and the program would start with those ignored.
  const signals = Buffer.alloc(STRUCT_BYTES, 0xff)
  signals[0] = ignored.reduce((bits, each) => bits & ~(1 << (each - 1)), 0xff)
  libc.posix_spawnattr_setsigdefault(attributes, signals)
  attributesByKind.set(key, attributes)
  return attributes
}

/** A new process ignores a signal only if its parent does at that moment. */
function whileIgnoring<T>(signals: number[], start: () => T): T {
  const ignore = Buffer.alloc(STRUCT_BYTES)
  ignore[0] = C.SIG_IGN
  const actions = signals.map((signal) => ({ signal, previous: Buffer.alloc(STRUCT_BYTES) }))
  for (const { signal, previous } of actions) libc.sigaction(signal, ignore, previous)
  try {
    return start()
  } finally {
    for (const { signal, previous } of actions) libc.sigaction(signal, previous, null)
  }
}

/**
 * The descriptors above 2 that the script inherited, and that are to be closed in the command. A descriptor stays open
 * if the command line or an environment variable mentions it.
 */
function strayDescriptors({ line = '', env }: Program): number[] {
  inherited ??= listProc('self/fd').filter((each) => each > 2 && !(libc.fcntl(each, C.F_GETFD, 0) & C.FD_CLOEXEC))
  if (inherited.length === 0) return inherited
  const text = `${line}\n${environmentOf(env).naming}`
  if (!inherited.some((descriptor) => text.includes(`${descriptor}`))) return inherited
  // As in /dev/fd/63, which is what `zx script.mjs <(list)` gives the script, or in `flock 200`.
  return inherited.filter((descriptor) => !new RegExp(`(/fd/|[<>]&|\\bflock .*\\b)${descriptor}\\b`).test(text))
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

/** C would cut such a text short. */
function assertNoNul(texts: string[]): void {
  if (texts.some((text) => text.includes('\0'))) throw systemError('spawn', EINVAL)
}

/** It can be cached, since an environment never changes once a launcher has it. */
function environmentOf(env: NodeJS.ProcessEnv): Environment {
  let known = environments.get(env)
  if (known) return known
  const entries = Object.keys(env).flatMap((name) => (env[name] === undefined ? [] : `${name}=${env[name]}`))
  assertNoNul(entries)
  known = { list: stringList(entries), naming: entries.filter((entry) => entry.includes('/fd/')).join('\n') }
  environments.set(env, known)
  return known
}

/** What the new process does before its program starts. Commands that follow one another mostly need the same. */
function actionsFor(descriptors: number[], strays: number[], cwd: string | undefined): Buffer {
  const key = JSON.stringify([descriptors, strays, cwd])
  if (lastActions?.key === key) return lastActions.actions
  if (lastActions) libc.posix_spawn_file_actions_destroy(lastActions.actions)
  const actions = lastActions?.actions ?? Buffer.alloc(STRUCT_BYTES)
  lastActions = { actions }
  libc.posix_spawn_file_actions_init(actions)
  const errno = [
    ...descriptors.map((from, to) => libc.posix_spawn_file_actions_adddup2(actions, from, to)),
    cwd === undefined ? 0 : libc.posix_spawn_file_actions_addchdir_np(actions, cwd),
  ].find(Boolean)
  if (errno) throw systemError('spawn', errno)
  for (const stray of strays) libc.posix_spawn_file_actions_addclose(actions, stray)
  lastActions.key = key
  return actions
}

function posixSpawn(program: Program, descriptors: number[], attributes: Buffer): number {
  const argv = [program.argv0 ?? program.file, ...program.args]
  assertNoNul([...argv, program.cwd ?? ''])
  const { list } = environmentOf(program.env)
  const file = locate(program)
  const actions = actionsFor(descriptors, strayDescriptors(program), program.cwd)
  const errno = libc.posix_spawn(newPid, file, actions, attributes, [...argv, null], list)
  if (errno !== 0) throw Object.assign(systemError(`spawn ${program.file}`, errno), { path: program.file })
  return newPid[0] ?? 0
}

/** Throws if the program cannot be started, and then leaves nothing open. */
export function spawnProcess(program: Program, options: SpawnOptions): SpawnedProcess {
  const targets = targetsOf(options.stdio)
  if (!targets) throw systemError('spawn', EINVAL)
  const stdio = openStdio(targets, options)
  const { commandEnds, ownEnds, terminal } = stdio
  const mark = newMark()
  try {
    const started = terminal ? { ...program, env: terminalEnvironment(program.env) } : program
    const ignored = ignoredSignals(options).map((name) => SIGNAL_NUMBERS[name])
    const start = (): number => withMark(mark, () => posixSpawn(started, commandEnds, attributesFor(options, ignored)))
    const pid = ignored.length > 0 ? whileIgnoring(ignored, start) : start()
    stdio.closeCommandEnds()
    return { pid, mark, ownEnds, terminal }
  } catch (error) {
    closeStdio(stdio)
    throw error
  }
}
