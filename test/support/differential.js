import { describe, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { Sandbox, scriptOf } from './sandbox.js'

/** The versions of google/zx to compare with, and the command line of each. */
const REFERENCES = {
  '8.8.5': 'google-zx/build/cli.js',
  '7.2.3': 'google-zx-7/build/cli.js',
  '6.2.5': 'google-zx-6/build/cli.js',
  '5.3.0': 'google-zx-5/zx.mjs',
  '4.3.0': 'google-zx-4/zx.mjs',
}

/** For the scripts: `attempt(fn)` gives fn's result, or what it threw and whether it threw at once. */
const PRELUDE = `globalThis.attempt = async (fn) => {
  let when = 'throws'
  try { const result = fn(); when = 'rejects'; return await result } catch (error) { return [when, globalThis.Fail && error instanceof Fail, error.message] }
}\n`

async function runWith(command, script, line) {
  const sandbox = new Sandbox(typeof script === 'function' ? { 'script.mjs': PRELUDE + scriptOf(script) } : script)
  const { code, stdout, stderr } = await sandbox.run(`zx() { ${command} "$@"; }; ${line}`)
  const normalize = (text) => text.replaceAll(sandbox.base, 'BASE').replace(/duration: \d+/g, 'duration')
  return { code, stdout: normalize(stdout), stderr: normalize(stderr) }
}

/**
 * Runs each script under this executable and under a version of zx, which must agree on stdout, stderr and the exit code.
 * A script is a function, or `[files, command line]`.
 */
export function agreeWithZx(title, scripts, { version = '8.8.5', flags = '' } = {}) {
  const zx = `'${pinnedRuntime().node}' --no-warnings '${fromRoot('node_modules', REFERENCES[version])}'`
  describe.concurrent(`${title}, against zx ${version}`, () => {
    test.for(Object.entries(scripts))('%s', async ([, entry], { expect }) => {
      const [script, line = 'zx script.mjs'] = [entry].flat()
      const reference = await runWith(zx, script, line)
      // Two runs that break in the same way would prove nothing.
      expect(reference.code, reference.stderr).toBe(0)
      expect(reference.stdout + reference.stderr).not.toBe('')
      expect(await runWith(`command zx ${flags}`, script, line)).toEqual(reference)
    })
  })
}
