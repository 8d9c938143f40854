import type { StdioOptions } from 'node:child_process'
import { fstatSync } from 'node:fs'
import { stdioEntries } from '../../os/descriptors.ts'
import { findSystemProgram } from '../../os/find-program.ts'
import { HAS_PROC } from '../../os/process-table.ts'
import { quotePosix } from '../../shell/quote.ts'
import { isInForeground } from '../../terminal/foreground.ts'
import type { Program } from '../destination.ts'

const DEVICE = /\/dev\/std(in|out|err)\b|\/(?:dev|proc\/self)\/fd\/([012])\b/g
const DESCRIPTORS = ['in', 'out', 'err']

/** An inherited stream is a socket too when Node or systemd has started the script. */
function isSocket(descriptor: number, stdio: StdioOptions): boolean {
  const choice = stdioEntries(stdio)[descriptor]
  return choice === 'pipe' || (choice === 'inherit' && fstatSync(descriptor).isSocket())
}

/** The standard streams that a command may open by name. */
export function namedStreams(line = ''): number[] {
  if (!HAS_PROC || !line.includes('/')) return []
  const named = Array.from(line.matchAll(DEVICE), ([, name, number]) =>
    Number(number ?? DESCRIPTORS.indexOf(name ?? '')),
  )
  // After 2>&1 or >&2, the name of one output opens the other.
  if (named.some((descriptor) => descriptor > 0)) named.push(1, 2)
  return [...new Set(named)]
}

/** Whether a command names one of the script's own streams that is a socket. Real pipes of zx's do not help there. */
export function namesInheritedSocket({ line }: Program, stdio: StdioOptions): boolean {
  return namedStreams(line).some((each) => stdioEntries(stdio)[each] === 'inherit' && isSocket(each, stdio))
}

function bashRelay(descriptor: number, cat: string): string {
  if (descriptor === 0) return `exec < <(exec ${cat} 2>/dev/null)`
  return `exec ${descriptor}> >(trap '' TERM INT HUP; exec ${cat} >&${descriptor} 2>/dev/null)`
}

/** A POSIX shell has no process substitution. So this gets a pipe from a heredoc, and opens its other end in /proc. */
function posixRelay(descriptor: number, cat: string): string {
  const pipe = 'exec 8<<E 9>/proc/self/fd/8\nE\n'
  if (descriptor === 0) return `${pipe}exec 7<&0; ${cat} <&7 >&9 2>/dev/null 8<&- & exec <&8 7<&- 8<&- 9>&-`
  const relay = `(trap '' TERM INT HUP; exec ${cat} <&8 >&${descriptor} 2>/dev/null 9>&-)`
  return `${pipe}${relay} & exec ${descriptor}>&9 8<&- 9>&-`
}

/**
 * Node's pipes are sockets, which Linux cannot open as /dev/stdout. For a command that names such a file, this gives a
 * shell that puts real pipes in between and then becomes the command, keeping its pid.
 */
export function withDeviceRelay(program: Program, stdio: StdioOptions): Program {
  // Unless its stdout is a real pipe, sudo takes the terminal for itself, and the script would never hear of Ctrl-C.
  const forSudo = HAS_PROC && /\bsudo\b/.test(program.line ?? '') && isInForeground() ? [1, 2] : []
  const descriptors = [...new Set([...namedStreams(program.line), ...forSudo])].filter((descriptor) =>
    isSocket(descriptor, stdio),
  )
  const cat = descriptors.length > 0 && findSystemProgram('cat')
  if (!cat) return program
  const bash = findSystemProgram('bash')
  const relays = descriptors.map((descriptor) => (bash ? bashRelay : posixRelay)(descriptor, quotePosix(cat)))
  const script = `${relays.join('\n')}\nexec "$@"`
  // -p keeps this outer bash from reading BASH_ENV, which the command's own shell will do.
  const shellArguments = bash ? ['--norc', '-p', '-c', script, 'bash'] : ['-c', script, 'sh']
  return { ...program, file: bash ?? '/bin/sh', args: [...shellArguments, program.file, ...program.args] }
}
