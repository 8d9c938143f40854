// Secrets and GitHub Actions, which hides a value in its log once a line `::add-mask::VALUE` has named it.

import { isInActions } from '../../support/actions.ts'
import { tellActions } from '../writer.ts'
import { quotedForms } from './forms.ts'
import { addSecret } from './mask.ts'

const MASK_COMMAND = /^[ \t]*::add-mask::(.*)\r?\n?/gm

/** Masks a value from now on, and has GitHub Actions do so too. `isTold` says that it has had the plain value. */
export function registerSecret(text: string, { isTold } = { isTold: false }): void {
  if (!addSecret(text) || !isInActions()) return
  // GitHub Actions masks encoded forms such as base64 by itself, so only the shell-quoted forms are registered.
  for (const form of quotedForms(text, 1)) if (!isTold || form !== text) tellActions('add-mask', form)
}

/** Takes over the secrets that a command, such as a nested zx, has named on its stderr. The runner may not have seen that. */
export function adoptSecrets(stderr: string): void {
  for (const [, escaped = ''] of stderr.matchAll(MASK_COMMAND)) {
    const value = escaped.replace(/%(0A|0D|25)/g, decodeURIComponent)
    if (value.trim() !== '' && value !== '***') registerSecret(value)
  }
}

export function withoutMaskCommands(text: string): string {
  return text.replace(MASK_COMMAND, '')
}
