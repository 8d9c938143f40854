// Decides whether a command died because the readers of its pipe had gone, which is no failure, or failed for another
// reason after they had gone. Most programs die of SIGPIPE. Python, Node and others ignore that signal, print an error
// about the failed write, and exit.
import type { Exit } from '../../launch/destination.ts'

const SIGPIPE_EXIT_CODE = 141
/** The exit codes for a failed write: the usual one, grep's and sort's, curl's, EPIPE itself, Rust's and Python's. */
const WRITE_FAILURE_CODES = new Set<unknown>([1, 2, 23, 32, 101, 120])
const COMPLAINT =
  /\bEPIPE\b|broken ?pipe|(write|output)\b.*(ECONNRESET|connection reset)|ConnectionResetError|^curl: \(23\)/i
/**
 * Lines that follow an error message and are not a new error: stack frames, properties, and a runtime's closing lines.
 */
const AFTERWORD =
  /^(\s|$|[}\]]|Node\.js v|Emitted 'error' event|note: |stack backtrace:|\w+: write error$|make(\[\d+\])?: \*\*\* \[.* Error (1|120)$)/
/** Python prints this when its last flush of stdout fails, even if it is exiting because of a different error. */
const LAST_FLUSH = /^Exception ignored .*\n(?:\s.*\n)*(?:BrokenPipe|ConnectionReset)Error.*\n?/m
/** A command that has one of these in its text may keep running after the program that reported the broken pipe. */
const OUTLIVES_FAILURES = /\|\|\s*(true|:)(?![^\s;)}])|\bset \+e\b/

const lastStatement = (text: string): string | undefined => text.split('\n').findLast((line) => !AFTERWORD.test(line))

/** Whether the broken pipe was reported by the last program in the command's text. */
function isLastProgramsComplaint(command: string, stderr: string): boolean {
  const last = command.split(/[;\n]|&&|\|\|/).findLast((part) => part.trim() !== '') ?? ''
  const program = /^\s*(?:\w+=\S*\s+)*(?:\S*\/)?(\S*)/.exec(last)?.[1] ?? ''
  if (program.startsWith('python')) return /(BrokenPipe|ConnectionReset)Error/.test(stderr)
  return program === 'node' ? stderr.includes('Node.js v') : stderr.includes(`${program}:`)
}

/** `stderr` is what the command has printed since its readers left. Returns false, a real failure, when in doubt. */
export function diedOfBrokenPipe({ code, signal }: Exit, command: string, stderr: string): boolean {
  if (signal === 'SIGPIPE' || code === SIGPIPE_EXIT_CODE) return true
  const lastWords = lastStatement(stderr.replace(LAST_FLUSH, '')) ?? lastStatement(stderr) ?? ''
  if (!WRITE_FAILURE_CODES.has(code) || !COMPLAINT.test(lastWords)) return false
  const mayHaveGoneOn = OUTLIVES_FAILURES.test(command) || new RegExp(`\\bexit ${code}\\b`).test(command)
  return !mayHaveGoneOn || isLastProgramsComplaint(command, stderr)
}
