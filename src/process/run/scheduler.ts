import { atExit } from '../../ending/ending.ts'
import { isExiting } from '../../os/node-internals.ts'
import { queueMicrotask } from '../../support/clock.ts'

export interface Startable {
  start(): void
}

const pending = new Set<Startable>()

/** Starts every command that has been written and not yet started, in the order of writing. */
export function startPending(): void {
  for (const command of pending) {
    pending.delete(command)
    command.start()
  }
}

/** Starts a command when the script's current synchronous run ends. */
export function scheduleStart(command: Startable): void {
  pending.add(command)
  atExit(startPending)
  // No microtask runs after an 'exit' listener.
  if (isExiting()) startPending()
  // `await` calls then() from a microtask of its own. Starting after two microtasks lets the command know by then
  // whether it is awaited.
  else queueMicrotask(() => queueMicrotask(() => pending.delete(command) && command.start()))
}
