import { $ } from '../process/api/dollar.ts'

/** In a dry run, shows these words as a skipped command, and resolves with true. */
export async function skipsInDryRun(...words: unknown[]): Promise<boolean> {
  if (!$.dryRun) return false
  await $({ readOnly: false, sync: false, halt: false })`${words}`
  return true
}
