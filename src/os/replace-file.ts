import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  openSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { atClose } from '../ending/ending.ts'
import { codeOf } from '../support/errors.ts'
import { randomName } from '../support/random-name.ts'
import { renamePatiently } from '../support/rename.ts'

/** Where a write to `path` lands: through any links, even to a file that does not exist yet. */
function followLinks(path: string): string {
  try {
    return realpathSync(path)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
  }
  try {
    return followLinks(resolve(dirname(path), readlinkSync(path)))
  } catch {
    return path
  }
}

/** Whether a path can be replaced. A device or a pipe cannot, and nor can the file behind one of the script's descriptors. */
export function isReplaceable(path: string): boolean {
  const isDescriptor = /^\/(dev\/std(out|err)|(dev|proc\/\w+)\/fd\/\d+)$/.test(path)
  return !isDescriptor && statSync(path, { throwIfNoEntry: false })?.isFile() !== false
}

/**
 * A new version of a file, written beside it and put in its place by one rename. It keeps the file's mode and, when run
 * as root, its owner. A draft that is unfinished when the script ends is removed.
 */
export class Replacement {
  readonly descriptor: number
  readonly #target: string
  /** The temporary file. Unset for a device or a pipe, which cannot be replaced and is written directly. */
  readonly #draft?: string
  #isOpen = true
  #forget?: () => void

  constructor(path: string) {
    const old = statSync(path, { throwIfNoEntry: false })
    if (!isReplaceable(path)) {
      this.#target = path
      this.descriptor = openSync(path, 'w')
      return
    }
    if (old) accessSync(path, constants.W_OK)
    this.#target = followLinks(path)
    this.#draft = join(dirname(this.#target), `.zx-${randomName()}.part`)
    try {
      this.descriptor = openSync(this.#draft, 'wx', old ? 0o600 : 0o666)
    } catch (error) {
      const failure = error as NodeJS.ErrnoException
      throw Object.assign(failure, { path, message: failure.message.replace(this.#draft, () => path) })
    }
    this.#forget = atClose('drafts', this.discard)
    if (!old) return
    if (process.getuid?.() === 0) fchownSync(this.descriptor, old.uid, old.gid)
    fchmodSync(this.descriptor, old.mode)
  }

  commit(): void {
    this.#close()
    if (this.#draft) renamePatiently(this.#draft, this.#target)
  }

  /** Removes the draft, if it has not been committed. */
  readonly discard = (): void => {
    this.#forget?.()
    this.#close()
    if (this.#draft) rmSync(this.#draft, { force: true })
  }

  #close(): void {
    if (!this.#isOpen) return
    this.#isOpen = false
    closeSync(this.descriptor)
  }
}

/** Writes a file whole or not at all. */
export function replaceFile(path: string, data: string | Buffer): void {
  const replacement = new Replacement(path)
  try {
    writeFileSync(replacement.descriptor, data)
    replacement.commit()
  } finally {
    replacement.discard()
  }
}
