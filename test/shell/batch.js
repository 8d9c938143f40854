import { spawnSync } from 'node:child_process'
import { expect } from 'vitest'

/** After each script, both streams get a NUL, and stdout says between two of them whether `touch hit` has run. */
const driver = (evaluate) => `for script; do
  set --
  ${evaluate}
  if [ -e hit ]; then rm hit; printf '\\0ran\\0'; else printf '\\0\\0'; fi
  printf '\\0' >&2
done`

/**
 * Runs the scripts in one shell, which costs far less than a shell for each. With `mayBreak` each gets a subshell, so
 * that a syntax error ends only that.
 */
export function runEach(shell, scripts, { prelude = '', mayBreak = false, ...options }) {
  const program = `${prelude}\n${driver(mayBreak ? '(eval "$script")' : 'eval "$script"')}`
  const settings = { ...options, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'], maxBuffer: 2 ** 26 }
  const { error, status, stdout, stderr } = spawnSync(shell, ['-c', program, shell, ...scripts], settings)
  expect({ error, status }, stderr).toEqual({ error: undefined, status: 0 })
  const [outs, errs] = [stdout.split('\0'), stderr.split('\0')]
  expect([outs.length, errs.length]).toEqual([2 * scripts.length + 1, scripts.length + 1])
  return scripts.map((_, at) => ({ stdout: outs[2 * at], stderr: errs[at], hasRun: outs[2 * at + 1] === 'ran' }))
}

/**
 * Checks a template in which a shell would change or evaluate the value at @. `render` writes a value into it, and `run`
 * runs scripts. Each value must be refused or stay inert, though one of `attacks` does run when it is pasted in as it is.
 */
export function expectInert(template, { attacks, others, render, run, runPasted = run }) {
  expect(render('plain')).toContain('plain')
  const accepted = [...attacks, ...others].flatMap((value) => {
    try {
      return [render(value)]
    } catch (error) {
      expect(error.message).toMatch(/^Value \d of the command is refused/)
      return []
    }
  })
  const results = run(accepted)
  expect(accepted.filter((_, at) => results[at].hasRun)).toEqual([])
  const runsPasted = (value) => runPasted([template.split('@').join(value)])[0].hasRun
  expect(attacks.some(runsPasted), 'no attack runs even without quoting').toBe(true)
}
