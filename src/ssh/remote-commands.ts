// The command lines that the far side runs. Its login shell may be any, so each is one `sh -c` with quoted words.

import { isBash } from '../shell/dialect.ts'
import { isPlain } from '../shell/quote.ts'
import type { ShellCommand } from '../system/launcher.ts'
import type { StopRequest } from '../system/stop-request.ts'
import { GRACE_MILLISECONDS } from '../system/stop-request.ts'

// biome-ignore lint/suspicious/noTemplateCurlyInString: shell syntax
const PID_FILE = 'f=${TMPDIR:-/tmp}/.zx-ssh-$1'

/** sshd signals nothing when a client goes away, so the command notes its process group for `STOP` to find. */
const RUN = [
  PID_FILE,
  '[ -z "$2" ] || cd -- "$2" || exit',
  'shift 2',
  '(set -C; umask 077; echo $$ >"$f") 2>/dev/null',
  'trap : HUP INT QUIT TERM USR1 USR2',
  '"$@"',
  's=$?',
  'rm -f "$f"',
  'exit $s',
].join('; ')

const STOP = [
  PID_FILE,
  '[ -s "$f" ] || sleep 1',
  'read p <"$f" || exit',
  'kill -s "$2" -- "-$p"',
  'n=$3',
  'while [ "$n" -gt 0 ] && kill -s 0 -- "-$p"; do sleep 0.1; n=$((n - 1)); done',
  'if [ "$2" = KILL ] || [ "$3" -gt 0 -a "$n" -eq 0 ]; then kill -s KILL -- "-$p"; rm -f "$f"; fi',
].join('; ')

/** Backslashes and `!` stand outside the quotes, where fish and csh agree with sh about them. */
function quoteForLogin(word: string): string {
  return isPlain(word) && !word.startsWith('=') ? word : `'${word.replace(/['\\!]/g, "'\\$&'")}'`
}

function commandLine(script: string, args: string[]): string {
  return ['exec', 'sh', '-c', script, 'zx', ...args].map(quoteForLogin).join(' ')
}

export function runLine({ id, line, folder, env, shell }: ShellCommand): string {
  const assignments = Object.entries(env).map(([name, value]) => `${name}=${value}`)
  const variables = assignments.length > 0 ? ['env', '--', ...assignments] : []
  const program = shell === true ? ['sh'] : [shell, ...(isBash(shell) ? ['--norc'] : [])]
  return commandLine(RUN, [id, folder === '.' ? '' : folder, ...variables, ...program, '-c', line])
}

export function stopLine(id: string, { signal, forceKill }: StopRequest): string {
  return commandLine(STOP, [id, signal.replace(/^SIG/, ''), `${forceKill ? GRACE_MILLISECONDS / 100 : 0}`])
}
