// The command lines that the far side runs. Its login shell may be any, so each is one `sh -c` with quoted words.
import type { BaseOptions } from '../process/settings/options.ts'
import { isBash } from '../shell/dialect.ts'
import { isPlain } from '../shell/quote.ts'
import { GRACE_MILLISECONDS } from '../system/process-tree.ts'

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

export function runLine(id: string, fullCommand: string, { cwd, env, shell }: BaseOptions): string {
  // In `{ ...process.env, NAME }` only NAME is meant: this machine's HOME and PATH would be wrong there.
  const extendsOwn = Object.keys(process.env).every((name) => name in (env ?? process.env))
  const changed = Object.entries(env ?? {}).filter(
    ([name, value]) => value !== undefined && !(extendsOwn && value === process.env[name]),
  )
  const variables = changed.length > 0 ? ['env', '--', ...changed.map(([name, value]) => `${name}=${value}`)] : []
  const program = shell === true ? ['sh'] : [shell, ...(isBash(shell) ? ['--norc'] : [])]
  return commandLine(RUN, [id, cwd ?? '', ...variables, ...program, '-c', fullCommand])
}

export function stopLine(id: string, signal: NodeJS.Signals, escalate: boolean): string {
  return commandLine(STOP, [id, signal.replace(/^SIG/, ''), `${escalate ? GRACE_MILLISECONDS / 100 : 0}`])
}
