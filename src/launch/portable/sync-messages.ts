// What passes between the main thread, which a sync command blocks, and the thread that runs the command for it.
import type { MessagePort } from 'node:worker_threads'
import type { Exit, StreamName, SyncOptions } from '../destination.ts'
import type { Mark } from './marks.ts'
import type { SpawnCall } from './spawn-arguments.ts'

/** The places in the memory that the two threads share. */
export const Shared = {
  /** Counts the reports. The main thread sleeps on it. */
  reports: 0,
  /** The bytes of output that the main thread has not taken yet. */
  untakenBytes: 1,
} as const

export interface ThreadData {
  port: MessagePort
  shared: Int32Array
}

export type Order =
  | { kind: 'run'; args: SpawnCall['args']; input: SyncOptions['input']; priority: number }
  /** More for a stdin that was left open. `null` ends it. */
  | { kind: 'input'; chunk: Uint8Array | null }
  | { kind: 'abandon output' }
  /** For a command that a `spawnSync` of the script's own runs: end what has this mark, once the time is up. */
  | { kind: 'watch'; mark: Mark; timeout: number; signal: NodeJS.Signals }
  | { kind: 'stop watching' }

export type Report =
  | { kind: 'ready' }
  | { kind: 'started'; pid: number; sockets: string[] }
  /** An error loses its own properties on the way between threads, so they travel beside its message. */
  | { kind: 'failed'; message: string; properties: object }
  | { kind: 'output'; name: StreamName; chunk: Uint8Array }
  | { kind: 'input taken'; isOpen: boolean }
  | { kind: 'exited' }
  /** The script's whole process group has got a signal. */
  | { kind: 'signal'; signal: NodeJS.Signals }
  | { kind: 'closed'; exit: Exit }
  | { kind: 'stopped watching'; hasTimedOut: boolean }
