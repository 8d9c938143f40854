// `remote.lock()`. A session of its own holds the host's `flock` until its input ends, which it does with the script.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { stoppable } from '../ending/checkpoint.ts'
import { ending } from '../ending/ending.ts'
import { setKeepsAlive } from '../process/run/command-work.ts'
import type { Scope } from '../process/settings/scope.ts'
import { quotePosix } from '../shell/quote.ts'
import { clearInterval, setInterval } from '../support/clock.ts'
import { after } from '../support/duration.ts'
import { Fail } from '../support/fail.ts'
import { randomName } from '../support/random-name.ts'
import { visible } from '../terminal/visible.ts'
import { acquire, HOLDER_MARK, held, holderLine, type Lock, type LockOptions, NO_LOCK, waitLimit } from './locking.ts'
import { isPretended, pathFrom, remoteWord, runOwn } from './own-command.ts'
import type { ConnectionPool } from './pool.ts'
import { linesFor } from './remote-commands.ts'

/** A connection that is cut off says nothing. So the host is asked this often, and may miss this many questions. */
const [HEARTBEAT_MILLISECONDS, MOST_MISSED] = [2000, 10]
const RELEASE_MILLISECONDS = 3000

const prepareScript = (file: string): string => `file=${file}
command -v flock >/dev/null || { echo 'The host has no flock, which a lock needs. Install util-linux or BusyBox.' >&2; exit 1; }
[ -e "$file" ] || { mkdir -p "\${file%/*}/" && : >>"$file"; }`

/** Answers each line of its input. Until it has the lock, that line is the holder's name. */
const holderScript = (id: string, file: string): string => `file=${file}
is_ours() { [ -f "$file" ] && [ -w "$file" ] && { [ ! -s "$file" ] || grep -q ${quotePosix(`^${HOLDER_MARK}`)} "$file"; }; }
while read -r holder || exit; do
  if [ -w "$file" ] && [ -f "$file" ]; then exec 9>>"$file"; else exec 9<"$file"; fi
  said=$(flock -n 9 2>&1) && break
  [ -z "$said" ] || { echo "$said" >&2; exit 1; }
  printf '\\n${id} held %s\\n' "$(head -n 1 "$file" 2>/dev/null)"
done
if is_ours; then printf '%s\\n' "$holder" >"$file"; fi
while printf '\\n${id} locked\\n' && read -r _; do :; done
if is_ours; then : >"$file"; fi`

class Holder {
  readonly child: ChildProcessWithoutNullStreams
  /** Resolves with what the session has said on stderr. */
  readonly closed: Promise<string>
  missed = 0
  #onAnswer?: (answer: true | string) => void

  constructor(pool: ConnectionPool, scope: Scope, file: string) {
    const id = randomName()
    const { cwd, sudo } = scope.read()
    pool.enterAtOnce(id)
    const line = holderScript(id, file)
    const command = {
      id,
      folder: cwd ?? '.',
      env: {},
      shell: 'sh',
      line,
      text: line,
      sudo,
      isOwn: true,
      findDirectProgram: () => undefined,
    }
    const connection = pool.connectionOf(id)
    const { file: program, args, env } = connection.program(linesFor(command, []).whole, { isShared: true })
    // It is no command of the script's, which would be stopped before the deferred callbacks have run.
    this.child = spawn(program, args, { env, detached: connection.asksNothing, windowsHide: true })
    let said = ''
    this.child.stdin.on('error', () => {})
    this.child.stderr.on('data', (text) => {
      said = `${said}${text}`.slice(-1000)
    })
    createInterface({ input: this.child.stdout }).on('line', (text) => {
      if (!text.startsWith(id)) return
      this.missed = 0
      this.#onAnswer?.(text === `${id} locked` || text.slice(`${id} held `.length))
    })
    this.closed = new Promise((resolve) => this.child.on('error', resolve).on('close', resolve)).then(() =>
      visible(said.trim()),
    )
    this.closed.then(() => pool.leave(id))
    this.leave = () => pool.leave(id)
  }

  /** Gives up its place on the connection, which can then close. */
  readonly leave: () => void

  attempt(name: string): Promise<true | string> {
    return stoppable('awaited', (resolve, reject) => {
      this.#onAnswer = resolve
      this.closed.then((said) =>
        reject(new Fail(`Cannot take the lock ${name}: ${said || 'the connection was closed'}`)),
      )
      this.child.stdin.write(`${holderLine().replace(/\s/g, ' ')}\n`)
      return () => this.child.stdin.destroy()
    })
  }
}

export async function lockOnHost(
  pool: ConnectionPool,
  scope: Scope,
  path: unknown,
  options: LockOptions = {},
): Promise<Lock> {
  const limit = waitLimit(options)
  if (isPretended(scope)) return runOwn(scope, ['lock', path], ':').then(() => NO_LOCK)
  const given = pathFrom(path, 'lock')
  const name = `${given} on ${pool.host}`
  await runOwn(scope, ['lock', path], prepareScript(remoteWord(given)))
  const holder = new Holder(pool, scope, remoteWord(given))
  const { child, closed } = holder
  let isHeld = false
  const lose = (reason: string): void => {
    if (!isHeld) return
    isHeld = false
    ending.fail(new Fail(`The lock ${name} was lost: ${reason}`))
  }
  const timer = setInterval(() => {
    if (isHeld) child.stdin.write('\n')
    if (++holder.missed <= MOST_MISSED) return
    // A rollback would wait for ever on a connection that is frozen, so it logs in anew.
    pool.retire()
    lose('the host does not answer.')
    child.kill('SIGKILL')
    for (const stream of child.stdio) stream?.destroy()
  }, HEARTBEAT_MILLISECONDS).unref()
  closed.then((said) => {
    clearInterval(timer)
    lose(said || 'the connection was closed.')
  })
  try {
    await acquire(name, limit, () => holder.attempt(name))
  } catch (error) {
    child.stdin.destroy()
    throw error
  }
  isHeld = true
  setKeepsAlive(child, false)
  return held(() => {
    isHeld = false
    child.stdin.destroy()
    if (ending.state === 'closing') return holder.leave()
    return new Promise((resolve) => closed.then(after(RELEASE_MILLISECONDS, () => resolve(undefined))).then(resolve))
  })
}
