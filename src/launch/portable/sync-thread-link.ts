// The main thread's side of the thread that runs sync commands.
import { closeSync, openSync } from 'node:fs'
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads'
import { codeOf } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { type Order, type Report, Shared, type ThreadData } from './sync-messages.ts'

/** How long to wait for the thread. If it fails to start, the blocked main thread gets no error event. */
const START_MILLISECONDS = 30_000
const THREAD_DESCRIPTORS = 8

let link: ThreadData | undefined

/** A thread needs several descriptors. Without them this throws at once, where the thread would never answer. */
function assertSpareDescriptors(): void {
  const spare: number[] = []
  try {
    while (spare.length < THREAD_DESCRIPTORS) spare.push(openSync(process.execPath, 'r'))
  } catch (error) {
    if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') throw error
  } finally {
    for (const descriptor of spare) closeSync(descriptor)
  }
}

function openLink(): ThreadData {
  assertSpareDescriptors()
  const { port1, port2 } = new MessageChannel()
  const shared = new Int32Array(new SharedArrayBuffer(8))
  const workerData: ThreadData = { port: port2, shared }
  const { NODE_OPTIONS: _, ...env } = process.env
  // The script's own workers load all of zx, which this one does not need.
  const PlainWorker: typeof Worker = Reflect.get(Worker, Symbol.for('zx.NodeWorker')) ?? Worker
  new PlainWorker(BUILD.syncThreadSource, { eval: true, execArgv: [], env, workerData, transferList: [port2] })
    .on('error', () => {})
    .unref()
  Atomics.wait(shared, Shared.reports, 0, START_MILLISECONDS)
  if (!receiveMessageOnPort(port1)) throw new Fail('Cannot start the thread that runs sync commands.')
  return { port: port1, shared }
}

export function sendOrder(order: Order): void {
  link ??= openLink()
  link.port.postMessage(order)
}

/** Blocks until the thread has a report, for at most this long. */
export function receiveReport(milliseconds = Number.POSITIVE_INFINITY): Report | undefined {
  const { port, shared } = link as ThreadData
  const seen = Atomics.load(shared, Shared.reports)
  const report: Report | undefined = receiveMessageOnPort(port)?.message
  if (!report && Atomics.wait(shared, Shared.reports, seen, milliseconds) !== 'timed-out') {
    // A report can be received before it is counted, so the wake-up may have been for the one before.
    return receiveReport(milliseconds)
  }
  if (report?.kind === 'output') {
    Atomics.sub(shared, Shared.untakenBytes, report.chunk.length)
    Atomics.notify(shared, Shared.untakenBytes)
  }
  return report
}
