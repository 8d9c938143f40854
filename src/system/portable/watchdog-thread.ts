// Runs in a worker thread, and enforces the timeouts of sync commands while the main thread is blocked on them.
import { spawnSync } from 'node:child_process'
import { parentPort } from 'node:worker_threads'
import { pause } from '../../support/duration.ts'
import { listProc, readProc } from '../process-table.ts'
import { childLookup, isAlive, signalTrees } from '../process-tree.ts'
import { GRACE_MILLISECONDS } from '../stop-request.ts'
import { MARK_VARIABLE, WatchdogState, type WatchdogTask } from './watchdog-task.ts'

function stopCommand({ id, state, signal, otherChildren, stopProgram }: WatchdogTask): void {
  const giveUpAt = Date.now() + GRACE_MILLISECONDS
  const isMarked = (pid: number): boolean => readProc(`${pid}/environ`)?.includes(`${MARK_VARIABLE}=${id}\0`) ?? false
  const roots = (): number[] => [
    ...childLookup()(process.pid).filter((pid) => !otherChildren.includes(pid)),
    ...listProc('').filter(isMarked),
  ]
  // A very short timeout can pass before the command has started.
  while (roots().length === 0 && Atomics.load(state, 1) === 0 && Date.now() < giveUpAt) pause(1)
  const signalled = signalTrees(roots(), signal)
  if (stopProgram) {
    spawnSync(stopProgram.file, stopProgram.args, { ...stopProgram, stdio: 'ignore', timeout: 2 * GRACE_MILLISECONDS })
  }
  while (signalled.some(isAlive) && Date.now() < giveUpAt) pause(5)
  signalTrees(signalled.filter(isAlive), 'SIGKILL')
}

parentPort?.on('message', (task: WatchdogTask) => {
  const { state, deadline } = task
  Atomics.wait(state, 0, WatchdogState.waiting, Math.max(0, deadline - Date.now()))
  if (Atomics.compareExchange(state, 0, WatchdogState.waiting, WatchdogState.stopping) !== WatchdogState.waiting) return
  try {
    stopCommand(task)
  } finally {
    Atomics.store(state, 0, WatchdogState.finished)
    Atomics.notify(state, 0)
  }
})
