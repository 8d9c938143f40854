import { halt, isHalted } from '../ending/checkpoint.ts'
import { addWork, ending, host } from '../ending/ending.ts'
import { notePlace } from '../ending/failure-notes.ts'
import { currentTask, Task } from '../ending/task.ts'
import { prepareForDuty } from '../goods/defer.ts'
import { checkSignals } from '../signals/signals.ts'
import { captureCallSite } from '../support/call-site.ts'
import { Fail } from '../support/fail.ts'
import { guardOutputNow } from '../terminal/output.ts'

/**
 * Runs `callback` to its end, and resolves with its result. Neither the failure of another item of `parallel()` nor the
 * script's end, as by a first signal, interrupts it. They take effect when it has ended.
 *
 * @example
 * import { shield } from 'zx/ops'
 *
 * await shield(async () => {
 *   await $`mkdir deploy.lock`
 *   defer(() => $`rmdir deploy.lock`)
 * })
 */
export async function shield<T>(callback: () => T): Promise<Awaited<T>> {
  if (typeof callback !== 'function') throw new Fail('shield() takes a function, as in shield(() => $`command`).')
  prepareForDuty()
  checkSignals()
  if (isHalted()) return halt()
  guardOutputNow()
  const outer = currentTask()
  const task = new Task('shield', outer)
  const place = captureCallSite()
  const explain = (): undefined =>
    void host.say(`another item of parallel() has failed. Waiting for shield() at ${place()}`)
  const leave = addWork({ task: outer, role: 'background', cancel: explain, interrupt: () => undefined })
  let end = (): void => {}
  const duty = {
    place,
    task,
    ended: new Promise<void>((resolve) => {
      end = resolve
    }),
  }
  ending.duties.shields.add(duty)
  const [outcome] = await Promise.allSettled([task.run(async () => callback())])
  task.isOver = true
  ending.duties.shields.delete(duty)
  leave()
  end()
  if (isHalted()) {
    if (outcome.status === 'rejected') {
      notePlace(outcome.reason, task)
      ending.reportFailure(outcome.reason)
    }
    return halt()
  }
  if (outcome.status === 'rejected') throw outcome.reason
  const cancellation = outer?.dueCancellation({ isThrownNow: true })
  if (cancellation) throw cancellation
  return outcome.value
}
