import { checkpoint, halt, isHalted } from '../ending/checkpoint.ts'
import { atClose, ending } from '../ending/ending.ts'
import { notePlace } from '../ending/failure-notes.ts'
import { currentTask, Task } from '../ending/task.ts'
import type { Span } from '../process/output/timeline.ts'
import { addSpan } from '../process/output/timeline.ts'
import { currentSettings } from '../process/settings/context.ts'
import { isInActions } from '../support/actions.ts'
import { now, setImmediate } from '../support/clock.ts'
import { formatDuration } from '../support/duration.ts'
import { Fail } from '../support/fail.ts'
import { isMidLine } from '../terminal/screen.ts'
import { coloursFor, visibleLine } from '../terminal/visible.ts'
import { closeGroup, openGroup, print } from '../terminal/writer.ts'

/** The steps that are running and are inside no other. */
const outermost = new Set<Task>()

/** Whether a step gets a group in GitHub Actions. Groups do not nest, and would mix the lines of steps that overlap. */
async function takesGroup(task: Task): Promise<boolean> {
  if (task.parent?.find('step')) return false
  outermost.add(task)
  closeGroup()
  // Steps that start together, as in `Promise.all()`, have all come by the next turn.
  await new Promise((resolve) => setImmediate(resolve))
  return [...outermost].every((each) => each === task || ending.halts(each))
}

/**
 * Runs `callback` as a named part of the script, and resolves with its result. zx prints the name, and later how the
 * step ended and how long it took. It is also in `--timings`, in `--trace` and in the report of a failure, and in GitHub
 * Actions it is a group.
 *
 * @example
 * import { step } from 'zx/ops'
 *
 * const files = await step('List the files', () => $`ls`.lines())
 */
export async function step<T>(name: string, callback: () => T): Promise<Awaited<T>> {
  if (typeof name !== 'string' || name.trim() === '' || typeof callback !== 'function')
    throw new Fail("step() takes a name and a function, as in step('Build', () => $`make`).")
  if (isHalted()) return halt()
  const outer = currentTask()
  const cancellation = outer?.dueCancellation({ isThrownNow: true })
  if (cancellation) throw cancellation
  const shown = (): string => visibleLine(name, coloursFor(process.stderr))
  const task = new Task('step', outer, { name: () => `step ${shown()}` })
  const { quiet } = currentSettings()
  let lead = '==>'
  for (let around = outer?.find('step'); around; around = around.parent?.find('step')) lead = `  ${lead}`
  const say = (text: string): void => {
    if (!quiet) print(process.stderr, `${isMidLine(process.stderr) ? '\n' : ''}${lead} ${text}\n`, task.labels)
  }
  const isGroup = isInActions() && !quiet && (await takesGroup(task))
  if (isHalted()) return halt()
  if (isGroup) openGroup([...task.labels.map((label) => `[${label}]`), shown()].join(' '))
  else say(shown())
  const span: Span = { kind: 'step', name, labels: task.labels, start: now() }
  addSpan(span)
  const end = (failure?: 'failed' | 'stopped'): void => {
    forget()
    outermost.delete(task)
    Object.assign(span, { end: now(), failure })
    // An error must not be folded away, even if it is an inner step's.
    if (isGroup || failure === 'failed') closeGroup()
    say(`${shown()}: ${failure ? `${failure} after` : 'done in'} ${formatDuration(now() - span.start)}`)
  }
  const forget = atClose('lines', () => end('stopped'))
  const run = async (): Promise<Awaited<T>> => {
    try {
      const result = await callback()
      end()
      return result
    } catch (error) {
      notePlace(error, task)
      end(task.isCancellation(error) || isHalted() ? 'stopped' : 'failed')
      throw error
    }
  }
  return await checkpoint(task.run(run))
}
