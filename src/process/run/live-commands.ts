// The commands that have started and not ended, for the end of the script to act on.
import type { ChildProcess } from 'node:child_process'
import { isReadDirectly } from './lost-readers.ts'

export interface LiveCommand {
  readonly isAwaited: boolean
  readonly child: ChildProcess | undefined
  whenAwaited(callback: () => void): void
  abandon(): void
  /** Ends it, and settles once it has ended. */
  terminate(): Promise<void>
}

const live = new Set<LiveCommand>()
const inBackground = new Map<LiveCommand, ChildProcess>()

function setKeepsAlive(child: ChildProcess, method: 'ref' | 'unref'): void {
  for (const handle of [child, child.stdin, child.stdout, child.stderr])
    (handle as Partial<ChildProcess> | null)?.[method]?.()
}

/** Lists a command until the returned function is called. */
export function addLiveCommand(command: LiveCommand): () => void {
  live.add(command)
  return () => {
    live.delete(command)
    inBackground.delete(command)
  }
}

/** Keeps the script from going on when its commands end. */
export function abandonCommands(): void {
  for (const command of live) command.abandon()
}

export function stopAwaitedCommands(): Promise<unknown> {
  return Promise.all([...live].filter(({ isAwaited }) => isAwaited).map((command) => command.terminate()))
}

/** Lets the event loop run empty although commands run, if the script neither awaits them nor reads their streams. */
export function moveUnawaitedToBackground(): void {
  for (const command of live) {
    const child = command.isAwaited ? undefined : command.child
    if (!child || [child.stdout, child.stderr].some((stream) => stream && isReadDirectly(stream))) continue
    inBackground.set(command, child)
    setKeepsAlive(child, 'unref')
    command.whenAwaited(() => moveToForeground(command))
  }
}

export function moveToForeground(command: LiveCommand): void {
  const child = inBackground.get(command)
  inBackground.delete(command)
  if (child) setKeepsAlive(child, 'ref')
}

export function moveAllToForeground(): void {
  for (const command of inBackground.keys()) moveToForeground(command)
}
