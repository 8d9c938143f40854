import { importSource, sourceId } from './bundle.mjs'
import { readJson } from './paths.mjs'
import { usesMusl } from './runtime.mjs'

/** The asset that says which zx this is, and that `--compile` fills in. */
export async function emptySlot(target, node) {
  const { formatSlot, SLOT_ASSET } = await importSource('src/compile/format.ts')
  const [platform, cpu] = target.split('-')
  const libc = platform === 'linux' ? (usesMusl(node) ? 'musl' : 'glibc') : undefined
  const os = platform === 'win' ? 'win32' : platform
  return {
    [SLOT_ASSET]: formatSlot({
      version: readJson('package.json').version,
      build: sourceId(),
      target: { os, cpu, libc },
    }),
  }
}
