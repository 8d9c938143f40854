import { existsSync, mkdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { replaceFile } from '../os/replace-file.ts'
import { startPending } from '../process/run/scheduler.ts'
import { Fail } from '../support/fail.ts'
import { type DecodedText, decodeText, encodeText, readLimited, reasonOf } from '../support/text-file.ts'

function attempt<T>(action: string, path: string, work: () => T): T {
  // A command written before the edit must not start after it.
  startPending()
  try {
    return work()
  } catch (error) {
    throw new Fail(`Cannot ${action} ${path}: ${reasonOf(error)}`)
  }
}

/** Writes a file whole or not at all, and makes its folders. */
export function saveFile(path: string, data: string | Buffer): void {
  attempt('write', path, () => {
    mkdirSync(dirname(path), { recursive: true })
    replaceFile(path, data)
  })
}

/** A text file that is to be saved again with the encoding, byte-order mark and line ends that it has. */
export class EditedFile {
  readonly path: string
  /** The decoded text, with the line ends that it has on disk. Empty if the file is missing. */
  readonly text: string
  readonly newline: '\n' | '\r\n'
  readonly #saved: DecodedText

  constructor(path: string) {
    this.path = path
    this.#saved = attempt('read', path, () => decodeText(existsSync(path) ? readLimited(path) : Buffer.alloc(0), path))
    this.text = this.#saved.text
    this.newline = this.text.split('\r\n').length > this.text.split(/(?<!\r)\n/).length ? '\r\n' : '\n'
  }

  withOwnNewlines(text: string): string {
    return text.replace(/\r?\n/g, this.newline)
  }

  save(text: string): void {
    saveFile(this.path, encodeText({ ...this.#saved, text }))
  }
}
