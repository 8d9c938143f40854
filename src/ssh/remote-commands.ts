// The scripts that the host runs. They need only a POSIX sh.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: shell syntax

import { GRACE_MILLISECONDS } from '../ending/wait.ts'
import type { ShellCommand, StreamName } from '../launch/destination.ts'
import { endsCommand, type StopRequest } from '../launch/stop-request.ts'
import { isBash } from '../shell/dialect.ts'
import { quotePosix } from '../shell/quote.ts'
import { Fail } from '../support/fail.ts'
import { loginLine } from './login-line.ts'
import { markOf } from './preamble.ts'

export interface RemoteRequest extends StopRequest {
  /** The host answers only when the command has ended, however long that takes. */
  isAwaited?: boolean
}

/** How the host finds a command. */
export interface RemoteProcess {
  id: string
  /** The user that sudo runs it as. */
  user?: string
  /** The process id of its wrapper, once that has said it. */
  pid?: number
}

const MOST_TICKS = 2 ** 31 - 1
const FILE_PREFIX = '${TMPDIR:-/tmp}/.zx-ssh-'

/**
 * Runs the script in $1 as the leader of a process group. Dropbear and sudo would leave it in a group that has other
 * processes too. The script moves to a variable, where `pgrep -f` does not see it. Under sudo, $2 is the login's home.
 */
const START = [
  'zx_run=$1 zx_home=${2:-$HOME}; export zx_run zx_home',
  `set -- sh -c 'eval "$zx_run"'`,
  'kill -0 -$$ 2>/dev/null || ! command -v setsid >/dev/null || set -- setsid "$@"',
  'exec "$@"',
].join('; ')

/** The value of the option `sudo` as a user's name. */
export function sudoUser(sudo: unknown): string | undefined {
  if (sudo === undefined || sudo === false) return undefined
  if (sudo === true) return 'root'
  if (typeof sudo === 'string' && /^[\w#][\w.$@\\-]*$/.test(sudo)) return sudo
  throw new Fail(`Invalid sudo: "${sudo}". Give true, or the name of a user.`)
}

/** Splits a folder into `~` or `~user`, which is safe to write into a command as it is, and the path from there. */
export function splitHome(folder: string): [home: string, path: string] {
  const home = folder.match(/^~([a-z_][\w.-]*)?(?=\/|$)/i)?.[0]
  if (home) return [home, `.${folder.slice(home.length)}`]
  // With `./`, no program takes it for an option, and `cd` neither for its last folder nor for one under CDPATH.
  return ['', folder.startsWith('/') ? folder : `./${folder}`]
}

/** The line for the login shell that runs a script. `home` is entered before sudo, so `~` is that of the login. */
function lineFor(script: string, { user, home = '' }: { user?: string; home?: string }): string {
  const enter = home && `cd ${home} || exit; `
  if (user === undefined) return loginLine(enter + START, [script])
  return loginLine(`${enter}exec sudo -n -u "$1" -- sh -c "$2" zx "$3" "$HOME"`, [user, START, script])
}

/** The words that start the shell. It is looked up before `env` can change PATH. */
function shellWords({ line, lineForSh, env, shell }: ShellCommand): string {
  const name = shell === true ? 'sh' : shell
  const assignments = Object.entries(env).map(([variable, value]) => quotePosix(`${variable}=${value}`))
  const start = `set -- ${assignments.length > 0 ? `env -- ${assignments.join(' ')} ` : ''}`
  const own = `${start}"\${zx_shell:-$zx_name}" ${isBash(shell) ? '--norc ' : ''}-c ${quotePosix(line)}`
  const setsPath = 'PATH' in env
  const find = `zx_name=${quotePosix(name)}; zx_shell=${setsPath ? '$(command -v "$zx_name")' : ''}`
  if (!lineForSh) return `${find}; ${own}`
  const fallback = `${start}${setsPath ? '"$(command -v sh)"' : 'sh'} -c ${quotePosix(lineForSh)}`
  return `${find}; if command -v "$zx_name" >/dev/null; then ${own}; else ${fallback}; fi`
}

/**
 * The script that runs one command. It first marks where the command's own output begins, on each stream that zx reads.
 * sshd does not signal a command when its client goes away, so the script also says its process id, and writes that to a
 * file for a stop that comes before zx has heard it.
 */
function runScript(command: ShellCommand, marked: StreamName[]): string {
  const { id, folder } = command
  const [, path] = splitHome(folder)
  return [
    `unset zx_run${command.isOwn ? '' : ' zx_home'}`,
    `zx_file=${FILE_PREFIX}${id}`,
    ...marked.map((name) => `echo ${markOf(id)}$$${name === 'stderr' ? ' >&2' : ''}`),
    ...(folder === '.' ? [] : [`cd ${quotePosix(path)} || exit`]),
    shellWords(command),
    'trap : HUP INT QUIT TERM USR1 USR2',
    'set -C; echo $$ 2>/dev/null >"$zx_file"; set +C',
    // Only the command keeps stderr. This shell would print "Terminated" there if a signal ended the command.
    'exec 3>&2 2>/dev/null',
    '(exec "$@" 2>&3 3>&-)',
    'zx_status=$?',
    // The session need not wait for that.
    'rm -f "$zx_file" </dev/null >/dev/null 3>&- &',
    'exit $zx_status',
  ].join('\n')
}

/** A command as the login shell gets it: in one line or, for a server that refuses a long one, in two steps. */
export interface RemoteLines {
  whole: string
  /** `store` saves its input, `script`, on the host, and `run` runs that. */
  stored(): { store: string; script: string; run: string }
}

export function linesFor(command: ShellCommand, marked: StreamName[]): RemoteLines {
  const { id, line, folder, env, sudo } = command
  if ([line, folder, ...Object.entries(env).flat()].some((text) => `${text}`.includes('\0')))
    throw new Fail('A command, its folder and its variables cannot hold a NUL character.')
  const [user, [home]] = [sudoUser(sudo), splitHome(folder)]
  const script = runScript(command, marked)
  const file = `"${FILE_PREFIX}${id}.sh"`
  return {
    whole: lineFor(script, { user, home }),
    stored: () => ({
      store: lineFor(`set -C; umask 077; cat >${file} || { rm -f ${file}; exit 1; }`, { user }),
      script: `rm -f ${file}\n${script}\n`,
      run: lineFor(`. ${file}`, { user, home }),
    }),
  }
}

/**
 * Signals a command, and waits for its end for at most `$ticks` tenths of a second. With `$force` it then sends SIGKILL.
 * Its exit code is 0 if nothing is left of the command. A group is signalled only if the command leads it, and otherwise
 * the command's descendants are. The jobs of a shell ignore SIGINT, so they get SIGTERM once the shell has gone.
 */
const STOP_ONE = [
  'id=$1 pid=$2 signal=$3 left=$4 force=$5',
  `file=${FILE_PREFIX}$id`,
  // The command may be about to start, and not have written its file yet.
  'if [ "$pid" = 0 ]; then [ -s "$file" ] || sleep 1; read pid <"$file" || exit 0; fi',
  '[ "$pid" -gt 1 ] || exit 0',
  'tree() { echo "$1"; for child in $(cat /proc/"$1"/task/*/children || pgrep -P "$1"); do tree "$child"; done; }',
  // Once the wrapper has removed its file, its process id may be another's.
  'if kill -0 "-$pid"; then all=-$pid; elif [ -e "$file" ]; then all=$(tree "$pid"); else exit 0; fi',
  'send() { sent=1; for each in $all; do kill "-$1" "$each" && sent=0; done; return $sent; }',
  'send "$signal"',
  'while [ "$left" -gt 0 ] && send 0; do if [ "$signal" = INT ] && ! kill -0 "$pid"; then signal=TERM',
  'send TERM; fi; sleep 0.1 || { sleep 1; left=$((left - 9)); }; left=$((left - 1)); done',
  'if [ "$signal" = KILL ] || { [ "$force" = 1 ] && send 0; }; then send KILL; rm -f "$file"; exit 0; fi',
  '! send 0',
].join('; ')

/**
 * Reads requests made by `stopRequestLine()`, and handles them concurrently. It answers each with `received`, and later
 * with `gone` or `alive`. A user cannot signal what sudo has started, so that is stopped through sudo.
 */
export const STOP_LISTENER = loginLine(
  'stop=$1; while read -r tag user rest; do { set -- sh -c "$stop" zx $rest; [ "$user" = - ] || set -- sudo -n -u "$user" -- "$@"; ' +
    'if "$@" </dev/null 2>/dev/null; then echo "gone $tag"; else echo "alive $tag"; fi; } & echo "received $tag"; done',
  [STOP_ONE],
)

export function stopRequestLine(
  tag: string,
  { id, user = '-', pid = 0 }: RemoteProcess,
  request: RemoteRequest,
): string {
  const name = `${request.signal}`.replace(/^SIG/, '')
  if (!/^\w+$/.test(name)) throw new Fail(`Unknown signal: ${request.signal}`)
  const ticks = request.isAwaited ? MOST_TICKS : endsCommand(request) ? GRACE_MILLISECONDS / 100 : 0
  return `${tag} ${user} ${id} ${pid} ${name} ${ticks} ${Number(request.forceKill)}\n`
}
