import { FRAME_MILLISECONDS, FRAMES } from '../../process/output/status.ts'

const CLEAR_LINE = '\r\x1b[K'

/** Says on stderr what is being installed: one line in a log, and an animated one on a terminal. */
export class Progress {
  readonly #timer?: NodeJS.Timeout
  #downloads = 0

  constructor(names: string[], isQuiet: boolean) {
    if (isQuiet) return
    const { stderr } = process
    const title = `installing ${names.join(', ')}`
    if (!stderr.isTTY || process.env.TERM === 'dumb') {
      stderr.write(`zx: ${title}\n`)
      return
    }
    let frame = 0
    const draw = (): void => {
      const line = `${FRAMES[frame++ % FRAMES.length]} ${this.#downloads} downloaded, ${title}`
      stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1))
    }
    draw()
    this.#timer = setInterval(draw, FRAME_MILLISECONDS)
  }

  readonly downloaded = (): void => {
    this.#downloads++
  }

  stop(): void {
    if (!this.#timer) return
    clearInterval(this.#timer)
    process.stderr.write(CLEAR_LINE)
  }
}
