// What zx knows about an error beyond the error itself, for the report that it prints if nothing catches it.

import type { Task } from './task.ts'

export interface FailureNotes {
  /** The innermost task that the error came out of. */
  task?: Task
  /** For each `parallel()` that it has failed, innermost first: what became of the items. */
  summaries: (() => string)[]
}

const ofObjects = new WeakMap<object, FailureNotes>()
/** A string has no identity, so only the one that was thrown last has notes. */
let ofPrimitive: { value: unknown; notes: FailureNotes } | undefined

export function notesOn(error: unknown): FailureNotes {
  if (Object(error) !== error) {
    if (!ofPrimitive || ofPrimitive.value !== error) ofPrimitive = { value: error, notes: { summaries: [] } }
    return ofPrimitive.notes
  }
  const notes = ofObjects.get(error as object) ?? { summaries: [] }
  ofObjects.set(error as object, notes)
  return notes
}

/** Notes that an error has come out of a task, unless it has come out of one inside that. */
export function notePlace(error: unknown, task: Task | undefined): void {
  const notes = notesOn(error)
  if (task && !notes.task?.isWithin(task)) notes.task = task
}
