// Git for Windows, MSYS2 and Cygwin run Unix programs on one emulation layer, here called MSYS. It differs from Windows
// in two ways that matter to zx: how a program reads its arguments, and who the parent of a process is.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { isBash } from '../../shell/dialect.ts'
import { quotePosix } from '../../shell/quote.ts'
import type { Program } from '../destination.ts'

/** Holds the marks by which the processes of a command are found. */
export const MSYS_MARK_VARIABLE = 'ZX_COMMAND_MARKS'
const LINE_VARIABLE = 'ZX_COMMAND_LINE'
/** The `?` makes a shell that did not get the variable fail, where it would otherwise run nothing and succeed. */
const RUN_LINE = `eval "unset ${LINE_VARIABLE};\${${LINE_VARIABLE}?}"`
const LIBRARIES = ['msys-2.0.dll', 'cygwin1.dll']
/** A process answers for its own entries in /proc, and one that hangs must not keep zx from stopping the others. */
const LISTING_MILLISECONDS = 10_000
/** Each round freezes the processes that have started since the last one. */
const MOST_ROUNDS = 8

/** A process as MSYS knows it. */
interface MsysProcess {
  /** MSYS's id of its parent. */
  ppid?: string
  winpid?: string
  /** The marks in its environment, with spaces between them. */
  environ?: string
}

/**
 * The call of a shell that runs `line`, which travels in the environment. When a Windows program starts an MSYS one,
 * that turns each `\\` in its arguments into `\`, and cuts them at 8192 characters. Either would undo the quoting.
 */
export function msysShellProgram(shell: string, line: string, place: Pick<Program, 'cwd' | 'env'>): Program {
  const args = [...(isBash(shell) ? ['--norc'] : []), '-c', RUN_LINE]
  return { ...place, file: shell, args, env: { ...place.env, [LINE_VARIABLE]: line }, msysShell: shell }
}

/** Has a program of MSYS started by the sh beside it, so that its arguments arrive whole. Others are left as they are. */
export function withWholeArguments(program: Program): Program {
  const { file, args, cwd, env } = program
  const beside = (name: string): string => join(dirname(file), name)
  const isMsys = process.platform === 'win32' && LIBRARIES.map(beside).some(existsSync) && existsSync(beside('sh.exe'))
  if (!isMsys) return program
  const line = `exec ${[file.replaceAll('\\', '/'), ...args].map(quotePosix).join(' ')}`
  return msysShellProgram(beside('sh.exe'), line, { cwd, env })
}

/**
 * Freezes the processes with these ids of MSYS, and then lists all of its processes by their ids. The list is empty if
 * the shell is of another kind.
 */
function freezeAndList(shell: string, pids: string[]): Map<string, MsysProcess> {
  const files = ['environ', 'ppid', 'winpid'].map((name) => `/proc/[0-9]*/${name}`).join(' ')
  const freeze = pids.length > 0 ? `kill -s STOP ${pids.join(' ')};` : ''
  const line = `${freeze}exec /usr/bin/grep -saHz -e ^${MSYS_MARK_VARIABLE}= -e '^[0-9]' ${files}`
  const { file, args, env } = msysShellProgram(shell, line, { env: { MSYSTEM: 'MSYS' } })
  const options = { env, timeout: LISTING_MILLISECONDS, windowsHide: true, encoding: 'utf8' } as const
  const records = spawnSync(file, args, { ...options, stdio: ['ignore', 'pipe', 'ignore'] }).stdout?.split('\0') ?? []
  const pattern = new RegExp(`^/proc/(\\d+)/(?:(environ):${MSYS_MARK_VARIABLE}=|(ppid|winpid):)(.*)`)
  const processes = new Map<string, MsysProcess>()
  for (const record of records) {
    const [, pid, environ, field = environ, value] = pattern.exec(record) ?? []
    if (pid && field) processes.set(pid, { ...processes.get(pid), [field]: value })
  }
  return processes
}

/** The processes that have this mark, and their descendants. */
function familyWith(mark: string, processes: Map<string, MsysProcess>): Map<string, MsysProcess> {
  const family = new Map([...processes].filter(([, { environ }]) => environ?.split(' ').includes(mark)))
  for (const parent of family.keys())
    for (const [pid, each] of processes) if (each.ppid === parent) family.set(pid, each)
  return family
}

/**
 * Freezes the MSYS processes of a command, and returns their Windows ids. The caller must end them.
 *
 * `taskkill /t` cannot find them: MSYS starts each program from a copy of the shell, and that copy exits at once. They
 * are frozen because a process that is ended while it forks leaves a child that never starts and never ends.
 */
export function freezeMarkedInMsys(shell: string, mark: string): number[] {
  const frozen = new Set<string>()
  let running: string[] = []
  for (let round = 1; ; round++) {
    const family = familyWith(mark, freezeAndList(shell, running))
    running = [...family.keys()].filter((pid) => !frozen.has(pid))
    for (const pid of running) frozen.add(pid)
    if (running.length === 0 || round === MOST_ROUNDS)
      return Array.from(family.values(), ({ winpid }) => Number(winpid)).filter((pid) => pid > 0)
  }
}
