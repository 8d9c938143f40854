import { fsyncSync, writeFileSync } from 'node:fs'
import { Writable } from 'node:stream'
import { Replacement } from '../../os/replace-file.ts'
import { holdSignals } from '../../signals/signals.ts'

/** A stream to a new version of a file, which takes the old one's place only at `commit()`. */
export class DraftFile extends Writable {
  readonly path: string
  onWrite?: (length: number) => void
  /** Called before the stream is destroyed. */
  onOver?: () => void
  #replacement?: Replacement
  #release?: () => void

  constructor(path: string) {
    // It must outlast its 'finish', since the commands before it may still fail.
    super({ autoDestroy: false })
    this.path = path
  }

  /** Opened on first use, so that a pipeline that never starts leaves nothing behind. */
  get #draft(): Replacement {
    // Catch signals before the draft exists, or one that came in between would leave it behind.
    this.#release ??= holdSignals()
    this.#replacement ??= new Replacement(this.path)
    return this.#replacement
  }

  override _write(chunk: Buffer, _: string, done: (error?: Error) => void): void {
    try {
      writeFileSync(this.#draft.descriptor, chunk)
      this.onWrite?.(chunk.length)
    } catch (error) {
      done(error as Error)
      return
    }
    done()
  }

  commit(): void {
    // Without this, a crash could leave an empty file in place of both versions.
    fsyncSync(this.#draft.descriptor)
    this.#draft.commit()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.onOver?.()
    this.#replacement?.discard()
    this.#release?.()
    done(error)
  }
}
