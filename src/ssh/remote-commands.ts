// The scripts that the host runs. They need only a POSIX sh.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: shell syntax

import { isBash } from '../shell/dialect.ts'
import { Fail } from '../support/fail.ts'
import type { ShellCommand } from '../system/launcher.ts'
import { GRACE_MILLISECONDS, type StopRequest } from '../system/stop-request.ts'
import { fitsInOneArgument, loginLine } from './login-line.ts'

const PID_FILE_PREFIX = '${TMPDIR:-/tmp}/.zx-ssh-'

/**
 * Takes an id, the two parts of a folder, a line for sh, a shell, its line, and the words to put before that shell.
 * sshd signals nothing when a client goes away, so the command notes its process id for `STOP_LISTENER` to find.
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
    '"$@"',
    'zx_status=$?',
    'rm -f "$zx_file"',
    'exit $zx_status',
  ].join('; ')
}

/** Signals the process group of the command `$id`. If it is still there after `$ticks` tenths of a second, kills it. */
const STOP_ONE = [
  `file=${PID_FILE_PREFIX}$id`,
  // The command may be about to start.
  '[ -s "$file" ] || sleep 1',
  'read group <"$file" || exit',
  // A ForceCommand may have put a process above the command.
  'kill -0 "-$group" || group=$(($(ps -o pgid= -p "$group") + 0))',
  '[ "$group" -gt 1 ] || exit',
  'kill "-$signal" "-$group"',
  'left=$ticks',
  'while [ "$left" -gt 0 ] && kill -0 "-$group"; do sleep 0.1 || { sleep 1; left=$((left - 9)); }; left=$((left - 1)); done',
  'if [ "$signal" = KILL ] || [ "$ticks" -gt 0 -a "$left" -le 0 ]; then kill -KILL "-$group"; rm -f "$file"; fi',
].join('; ')

/** Reads lines of `stopRequestLine()`, and works on them side by side. It answers each with `received`, then `done`. */
export const STOP_LISTENER = loginLine(
  `while read tag id signal ticks; do { (${STOP_ONE}) 2>/dev/null; echo "done $tag"; } & echo "received $tag"; done`,
  [],
)

export function stopRequestLine(tag: string, id: string, { signal, forceKill }: StopRequest): string {
  const name = `${signal}`.replace(/^SIG/, '')
  if (!/^\w+$/.test(name)) throw new Fail(`Unknown signal: ${signal}`)
  return `${tag} ${id} ${name} ${forceKill ? GRACE_MILLISECONDS / 100 : 0}\n`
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
  // A command that is too long to send twice needs bash.
  return fitsInOneArgument(whole) ? whole : lineWith('')
}
