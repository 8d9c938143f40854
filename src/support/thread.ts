/** Node disables `process.abort` in a worker. Asking node:worker_threads would take milliseconds, to load it. */
export function isWorkerThread(): boolean {
  return 'disabled' in process.abort
}
