import { checkedPid, livingAmong } from '../launch/process-tree.ts'
import { listProcesses } from '../os/process-table.ts'
import { witnessPid } from '../signals/group-witness.ts'
import { sleep } from './sleep.ts'

/** A process on this machine. */
export interface ProcessEntry {
  /** The process id, as text. */
  pid: string
  /** The parent's process id, as text. */
  ppid?: string
  /** The program, which is the first word of the command line. */
  command: string
  /** The other words of the command line. */
  arguments: string[]
}

/** A process must match all the fields that are given. An empty query matches every process. */
export interface ProcessQuery {
  /** One process id, or several. An empty list matches none, and `undefined` every process. */
  pid?: number | string | (string | number)[]
  /** The parent's process id. */
  ppid?: number | string
  /** A regular expression to find in the program's name or path, ignoring letter case. */
  command?: string
  /** A regular expression to find in the arguments, joined with spaces, ignoring letter case. */
  arguments?: string
}

type TreeQuery = string | number | { pid: string | number; recursive?: boolean }
type Callback<T> = (error: unknown, result?: T) => void
type Signal = string | number
/** `timeout` is in seconds. */
type KillOptions = { signal?: Signal; timeout?: number }

function allEntries(): ProcessEntry[] {
  // Leave out the idle `cat` that zx runs for its own use (see signals/group-witness.ts).
  return listProcesses()
    .filter(({ pid }) => pid !== witnessPid())
    .map(({ pid, parent, words }) => {
      const [command = '', ...args] = words()
      return { pid: `${pid}`, ppid: `${parent}`, command, arguments: args }
    })
}

function find(query: ProcessQuery = {}): ProcessEntry[] {
  const pids = query.pid === undefined || query.pid === null ? undefined : [query.pid].flat().map(String)
  const matches = (pattern: string | undefined, text: string): boolean =>
    !pattern || new RegExp(pattern, 'i').test(text)
  return allEntries().filter(
    (entry) =>
      (!pids || pids.includes(entry.pid)) &&
      (query.ppid === undefined || `${query.ppid}` === entry.ppid) &&
      matches(query.command, entry.command) &&
      matches(query.arguments, entry.arguments.join(' ')),
  )
}

function children(query?: TreeQuery): ProcessEntry[] {
  const all = allEntries()
  if (query === undefined) return all
  const { pid, recursive } = typeof query === 'object' ? query : { pid: query, recursive: false }
  const childrenOf = (parent: string): ProcessEntry[] =>
    all.filter((entry) => entry.ppid === parent && entry.pid !== parent)
  const found = new Set(childrenOf(`${pid}`))
  if (recursive) for (const entry of found) for (const child of childrenOf(entry.pid)) found.add(child)
  return [...found]
}

/** Wraps `search` in the forms that google/zx has: an async function with a `sync` member. Both accept a callback. */
function inEveryForm<Query>(search: (query?: Query) => ProcessEntry[]) {
  const sync = (query?: Query, callback?: Callback<ProcessEntry[]>): ProcessEntry[] => {
    let entries: ProcessEntry[]
    try {
      entries = search(query)
    } catch (error) {
      callback?.(error)
      throw error
    }
    callback?.(null, entries)
    return entries
  }
  return Object.assign(async (...args: Parameters<typeof sync>) => sync(...args), { sync })
}

async function killAndWait(given: string | number, { signal = 'SIGTERM', timeout = 30 }: KillOptions): Promise<void> {
  const pid = checkedPid(given)
  process.kill(pid, signal)
  const deadline = Date.now() + timeout * 1000
  while (livingAmong([pid]).length > 0) {
    if (Date.now() > deadline) throw new Error('Kill process timeout')
    await sleep(10)
  }
}

function kill<Pid extends string | number>(
  pid: Pid,
  options: Callback<Pid> | KillOptions | Signal = {},
  callback?: Callback<Pid>,
): Promise<Pid> {
  if (typeof options === 'function') return kill(pid, {}, options)
  const killed = killAndWait(pid, typeof options === 'object' ? options : { signal: options }).then(() => pid)
  if (callback) killed.then((result) => callback(null, result), callback)
  return killed
}

const lookup = inEveryForm(find)
const tree = inEveryForm(children)

/** Lists and ends the machine's processes. On Linux it reads /proc, and needs no `ps` program. */
export const ps = {
  /**
   * Sends a signal to one process, by default SIGTERM, and waits until the process has ended. Rejects if that takes
   * more than `timeout` seconds, by default 30.
   *
   * @example await ps.kill(pid, { signal: 'SIGKILL', timeout: 5 })
   */
  kill,
  /**
   * Lists the processes that match a query.
   *
   * @example const sleepers = await ps.lookup({ command: 'sleep' })
   */
  lookup,
  /** Like `lookup()`, but returns the list instead of a promise. */
  lookupSync: lookup.sync,
  /**
   * Lists the children of a process, or with `recursive` all its descendants.
   *
   * @example const descendants = await ps.tree({ pid: process.pid, recursive: true })
   */
  tree,
  /** Like `tree()`, but returns the list instead of a promise. */
  treeSync: tree.sync,
}
