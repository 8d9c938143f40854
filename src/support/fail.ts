import { lazyProperty } from '../../vendor/lazy.ts'
import { errnoMeanings, exitCodeMeanings } from './code-meanings.ts'

/** An error in how a script uses zx. The static methods format the messages of failed commands. */
export class Fail extends Error {
  /** The address of google/zx's documentation. */
  static DOCS_URL = 'https://google.github.io/zx'
  /** What each exit code usually means. */
  declare static EXIT_CODES: Record<number, string>
  /** What each of the system's error numbers means. */
  declare static ERRNO_CODES: Record<number, string>

  /** The message for a command that ran and ended. */
  static formatExitMessage(
    code: number | null,
    signal: NodeJS.Signals | null,
    stderr: string,
    from: string,
    details = '',
  ): string {
    if (code === 0 && signal === null) return 'exit code: 0'
    const meaning = Fail.getExitCodeInfo(code)
    const lines = [stderr, `at ${from}`, `exit code: ${code}${meaning ? ` (${meaning})` : ''}`]
    if (signal) lines.push(`signal: ${signal}`)
    if (details) lines.push(`details: \n${details}`)
    return lines.join('\n    ')
  }

  /** The message for a command that could not start, or was aborted. */
  static formatErrorMessage(err: NodeJS.ErrnoException, from: string): string {
    const errno = `errno: ${err.errno} (${Fail.getErrnoMessage(err.errno)})`
    return [`${err.message}`, errno, `code: ${err.code}`, `at ${from}`].join('\n    ')
  }

  /** At most `lim` lines of an output. If it is long, only lines that mention a failure are kept, if it has any. */
  static formatErrorDetails(lines: string[] = [], lim = 20): string {
    if (lines.length < lim) return lines.join('\n')
    const telling = lines.filter((line) => /fail|error|not ok|exception/i.test(line))
    const chosen = telling.length > 0 ? telling : lines
    return chosen.slice(0, lim).join('\n') + (chosen.length > lim ? '\n...' : '')
  }

  /** What an exit code usually means. */
  static getExitCodeInfo(exitCode: number | null): string | undefined {
    return exitCode === null ? undefined : Fail.EXIT_CODES[exitCode]
  }

  /** What one of Node's negative `errno` values means. */
  static getErrnoMessage(errno?: number): string {
    return (errno !== undefined && Fail.ERRNO_CODES[-errno]) || 'Unknown error'
  }

  /** The caller's place in a stack trace. In a trace from zx 8, that is two frames below `Proxy.set`. */
  static getCallerLocationFromString(stackString = 'unknown'): string {
    const located = stackString.split(/\n\s+(?:at\s)?/).filter((line) => line.includes(':'))
    const marker = located.findIndex((line) => line.includes('Proxy.set'))
    return (located[marker + 2] ?? stackString).trim()
  }

  /** Where `err` was made, or else where this was called. */
  static getCallerLocation(err?: Error): string {
    const traced = err ?? new Error('here')
    if (!err) Error.captureStackTrace(traced, Fail.getCallerLocation)
    return /^\s+at (.*)$/m.exec(traced.stack ?? '')?.[1] ?? Fail.getCallerLocationFromString(traced.stack)
  }
}

lazyProperty(Fail, 'EXIT_CODES', () => exitCodeMeanings())
lazyProperty(Fail, 'ERRNO_CODES', () => errnoMeanings())
