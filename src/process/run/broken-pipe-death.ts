// Tells a command that died because its readers had gone, which is no failure, from one that failed afterwards.
// Most programs die of SIGPIPE. Python, Node and others ignore that signal, complain of the failed write, and exit.
import type { Exit } from '../../system/launcher.ts'

const SIGPIPE_EXIT_CODE = 141
/** The exit codes for a failed write: the usual one, grep's and sort's, curl's, EPIPE itself, Rust's and Python's. */
const WRITE_FAILURE_CODES = new Set<unknown>([1, 2, 23, 32, 101, 120])
const COMPLAINT =
  /\bEPIPE\b|broken ?pipe|(write|output)\b.*(ECONNRESET|connection reset)|ConnectionResetError|^curl: \(23\)/i
/** Lines that follow an error without being another: frames, properties, and a runtime's last words. */
const AFTERWORD = /^(\s|$|[}\]]|Node\.js v|Emitted 'error' event|note: |stack backtrace:|\w+: write error$)/
/** Python says this when it flushes stdout for the last time, whatever it was that ended it. */
const LAST_FLUSH = /^Exception ignored .*\n(?:\s.*\n)*(?:BrokenPipe|ConnectionReset)Error.*\n?/m
/** With these in its text, a command goes on after the program that complained, or chooses its own exit code. */
const OUTLIVES_FAILURES = /\|\|\s*(true|:)(?![^\s;)}])|\bset \+e\b/

function lastWords(stderr: string): string {
  const before = stderr.replace(LAST_FLUSH, '')
  const text = before.includes('Traceback (most recent call last)') ? before : stderr
  return text.split('\n').findLast((line) => !AFTERWORD.test(line)) ?? ''
}

/** `stderr` is what the command has printed since its readers went. In doubt, it has failed. */
export function diedOfBrokenPipe({ code, signal }: Exit, command: string, stderr: string): boolean {
  if (signal === 'SIGPIPE' || code === SIGPIPE_EXIT_CODE) return true
  const isOwnChoice = OUTLIVES_FAILURES.test(command) || new RegExp(`\\bexit ${code}\\b`).test(command)
  return WRITE_FAILURE_CODES.has(code) && !isOwnChoice && COMPLAINT.test(lastWords(stderr))
}
