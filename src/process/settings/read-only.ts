// The programs that `--read-only` lets run in a dry run.

import { isBash, isBourneShell, POWERSHELL_POSTFIX } from '../../shell/dialect.ts'
import { singleCommandWords } from '../../shell/plain-words.ts'
import type { BaseOptions } from './options.ts'

const ONLY_SETS_OPTIONS = /^(\s*set( +[-+]?\w+)+ *;)*\s*$/

/** Whether the command is a single one that starts with a name from `ZX_READ_ONLY`, such as `ls` or `git status`. */
export function isNamedReadOnly(command: string, { shell, prefix, postfix }: BaseOptions): boolean {
  const names = process.env.ZX_READ_ONLY
  // The prefix and the postfix would run too.
  if (!names || !ONLY_SETS_OPTIONS.test(prefix || '') || (postfix && postfix !== POWERSHELL_POSTFIX)) return false
  // Shells differ in what a backslash escapes, and so in where a quoted text ends.
  const readsAsBash = isBash(shell) || !(shell !== true && isBourneShell(shell) ? /\$'/ : /\\/).test(command)
  const words = readsAsBash ? singleCommandWords(command) : undefined
  const isStart = (name: string): boolean => name !== '' && name.split(/\s+/).every((word, at) => word === words?.[at])
  return names.split(',').some((name) => isStart(name.trim()))
}
