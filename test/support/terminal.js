import { stripVTControlCharacters } from 'node:util'
import { expect } from 'vitest'
import { skipThisTestWithout } from './needs.js'

/** The lines that a person would see: carriage returns and erasing take effect. */
function render(text) {
  return text.split('\n').map((line) => {
    let [cells, column] = [[], 0]
    // biome-ignore lint/suspicious/noControlCharactersInRegex: it reads terminal codes
    for (const [token, count, command] of line.matchAll(/\x1b\[([\d;?]*)([a-z])|./gisu)) {
      if (token === '\r') column = 0
      else if (command === 'G') column = Number(count || 1) - 1
      else if (command === 'K' || command === 'J') cells = cells.slice(0, column)
      else if (!command) cells[column++] = token
    }
    return cells.join('').trimEnd()
  })
}

/** Runs a command line on a real pseudo-terminal, which util-linux's `script` provides. */
export function openTerminal(sandbox, line) {
  skipThisTestWithout('script')
  const { child, output, done } = sandbox.start(
    'script',
    ['-qec', `stty cols 100 rows 30; exec ${line}`, '/dev/null'],
    { TERM: 'xterm' },
  )
  const screen = () => stripVTControlCharacters(output.stdout)
  let seenTo = 0
  return {
    done,
    output,
    screen,
    lines: () => render(output.stdout),
    type: (keys) => child.stdin.write(keys),
    /** Waits for text that comes after what was last waited for. */
    async see(text) {
      await expect.poll(() => screen().slice(seenTo), { timeout: 30_000, interval: 20 }).toContain(text)
      seenTo = screen().indexOf(text, seenTo) + text.length
    },
  }
}
