// The scripts that the host runs. They need only a POSIX sh.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: shell syntax

import { GRACE_MILLISECONDS } from '../ending/wait.ts'
import type { ShellCommand } from '../launch/destination.ts'
import type { StopRequest } from '../launch/stop-request.ts'
import { isBash } from '../shell/dialect.ts'
import { Fail } from '../support/fail.ts'
import { fitsInOneArgument, loginLine } from './login-line.ts'

export interface RemoteRequest extends StopRequest {
  /** The host answers `done` only when the command has ended, however long that takes. */
  isAwaited?: boolean
}

const MOST_TICKS = 2 ** 31 - 1
const PID_FILE_PREFIX = '${TMPDIR:-/tmp}/.zx-ssh-'

/**
 * The script that runs one command on the host. Its arguments are:
 * - $1: the command's id
 * - $2, $3: the folder, in the two parts from `splitHome()`
 * - $4: the line for sh, to run if the shell is missing. If it is empty, there is no such fallback.
 * - $5, $6: the shell, and the line for that shell
 * - the rest: words to put before the shell, such as `env NAME=value`
 *
 * sshd does not signal a command when its client goes away, so the script writes its process id to a file, where
 * `STOP_LISTENER` finds it.
 */
function runScript(shellOption: string): string {
  return [
    `zx_file=${PID_FILE_PREFIX}$1`,
    '[ -z "$2" ] || eval "cd $2" || exit',
    '[ -z "$3" ] || cd -- "$3" || exit',
    `if [ -z "$4" ] || command -v "$5" >/dev/null; then set -- "$@" "$5" ${shellOption} -c "$6"`,
    'else set -- "$@" sh -c "$4"; fi',
    'shift 6',
    'trap : HUP INT QUIT TERM USR1 USR2',
    '(set -C; umask 077; echo $$ >"$zx_file") 2>/dev/null',
    // Only the command keeps stderr. This shell would print "Terminated" there if a signal ended the command.
    'exec 3>&2 2>/dev/null',
    '(exec "$@" 2>&3 3>&-)',
    'zx_status=$?',
    'rm -f "$zx_file"',
    'exit $zx_status',
  ].join('; ')
}

/**
 * Signals the process group of the command `$id`, and waits for its end for at most `$ticks` tenths of a second. Unless
 * `$ticks` is 0, it then sends SIGKILL. The jobs of a shell ignore SIGINT, so they get SIGTERM once the shell has gone.
 */
const STOP_ONE = [
  `file=${PID_FILE_PREFIX}$id`,
  // The command may be about to start, and not have written its file yet.
  '[ -s "$file" ] || sleep 1',
  'read group <"$file" || exit',
  // With a ForceCommand, the noted process may not be the leader of its group. Then ask ps for the group.
  'kill -0 "-$group" || group=$(($(ps -o pgid= -p "$group") + 0))',
  '[ "$group" -gt 1 ] || exit',
  'kill "-$signal" "-$group"',
  'left=$ticks',
  'while [ "$left" -gt 0 ] && kill -0 "-$group"; do if [ "$signal" = INT -a ! -e "$file" ]; then signal=TERM',
  'kill -TERM "-$group"; fi; sleep 0.1 || { sleep 1; left=$((left - 9)); }; left=$((left - 1)); done',
  'if [ "$signal" = KILL ] || [ "$ticks" -gt 0 -a "$left" -le 0 ]; then kill -KILL "-$group"; rm -f "$file"; fi',
].join('; ')

/**
 * Reads requests made by `stopRequestLine()`, and handles them concurrently. It answers each with `received`, and later
 * with `done`.
 */
export const STOP_LISTENER = loginLine(
  `while read tag id signal ticks; do { (${STOP_ONE}) 2>/dev/null; echo "done $tag"; } & echo "received $tag"; done`,
  [],
)

export function stopRequestLine(tag: string, id: string, { signal, forceKill, isAwaited }: RemoteRequest): string {
  const name = `${signal}`.replace(/^SIG/, '')
  if (!/^\w+$/.test(name)) throw new Fail(`Unknown signal: ${signal}`)
  return `${tag} ${id} ${name} ${isAwaited ? MOST_TICKS : forceKill ? GRACE_MILLISECONDS / 100 : 0}\n`
}

/** Splits a folder into `~` or `~user`, which is safe to write into a command as it is, and the path from there. */
export function splitHome(folder: string): [home: string, path: string] {
  const home = folder.match(/^~([a-z_][\w.-]*)?(?=\/|$)/i)?.[0]
  return home ? [home, `.${folder.slice(home.length)}`] : ['', folder]
}

export function runLine({ id, line, lineForSh = '', folder, env, shell }: ShellCommand): string {
  const assignments = Object.entries(env).map(([name, value]) => `${name}=${value}`)
  if ([line, folder, ...assignments].some((text) => text.includes('\0')))
    throw new Fail('A command, its folder and its variables cannot hold a NUL character.')
  const variables = assignments.length > 0 ? ['env', '--', ...assignments] : []
  const script = runScript(isBash(shell) ? '--norc' : '')
  const place = splitHome(folder === '.' ? '' : folder)
  const lineWith = (fallback: string): string =>
    loginLine(script, [id, ...place, fallback, shell === true ? 'sh' : shell, line, ...variables])
  const whole = lineWith(lineForSh)
  // If the bash and sh versions do not fit in one line together, send only the first. The host then needs bash.
  return fitsInOneArgument(whole) ? whole : lineWith('')
}
