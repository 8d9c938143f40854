import { witnessPid } from '../system/group-witness.ts'
import { listProcesses } from '../system/process-table.ts'
import { checkedPid, livingAmong } from '../system/process-tree.ts'
import { sleep } from './sleep.ts'

export interface ProcessEntry {
  pid: string
  ppid?: string
  command: string
  arguments: string[]
}

export interface ProcessQuery {
  pid?: number | string | (string | number)[]
  ppid?: number | string
  /** A pattern, in any letter case. */
  command?: string
  /** A pattern, in any letter case. */
  arguments?: string
}

type TreeQuery = string | number | { pid: string | number; recursive?: boolean }
type Callback<T> = (error: unknown, result?: T) => void
type Signal = string | number
/** `timeout` is in seconds. */
type KillOptions = { signal?: Signal; timeout?: number }

function allEntries(): ProcessEntry[] {
  // The helper that zx runs beside a command is none of the script's business.
  return listProcesses()
    .filter(({ pid }) => pid !== witnessPid())
    .map(({ pid, parent, words }) => {
      const [command = '', ...args] = words()
      return { pid: `${pid}`, ppid: `${parent}`, command, arguments: args }
    })
}

function find(query: ProcessQuery = {}): ProcessEntry[] {
  const pids = [query.pid ?? []].flat().map(String)
  const matches = (pattern: string | undefined, text: string): boolean =>
    !pattern || new RegExp(pattern, 'i').test(text)
  return allEntries().filter(
    (entry) =>
      (pids.length === 0 || pids.includes(entry.pid)) &&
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

/** Gives a search the promise, sync and callback forms that zx has. */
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

/** The machine's processes. On Linux it reads /proc, and needs no `ps` program. */
export const ps = {
  /** Signals one process, and waits until it has ended. */
  kill,
  /** The processes that match a query. */
  lookup,
  lookupSync: lookup.sync,
  /** The children of a process, or with `recursive` all its descendants. */
  tree,
  treeSync: tree.sync,
}
