import { defaults } from '../process/api/options.ts'
import { configure } from '../process/settings/context.ts'
import { saveFile } from './edited-file.ts'
import { file } from './file.ts'
import { patchFile } from './patch.ts'
import { prompt } from './prompt.ts'
import { interpolate } from './variables.ts'

let isActive = false

function writeBlock(path: string, text: string): void {
  saveFile(interpolate(path), interpolate(text))
}

/** What a compiled recipe imports. Importing it makes the helpers global and the script verbose. */
export function recipeModule(): object {
  if (!isActive) {
    Object.assign(globalThis, { file, patchFile, prompt })
    configure({ verbose: !defaults.quiet })
  }
  isActive = true
  return { file, patchFile, prompt, writeBlock }
}
