// The declaration files that the executable carries.
import { unpackedAsset } from '../../../vendor/assets.ts'

/** The folder that tsc sees them in. It is on no disk. */
export const BUILT_IN = '/zx-built-in'

let files: Record<string, string> | undefined

/** Their texts, by their paths below `BUILT_IN`. */
export function builtInDeclarations(): Record<string, string> {
  files ??= JSON.parse(unpackedAsset('declarations').toString()) as Record<string, string>
  return files
}
