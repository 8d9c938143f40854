import { spawn } from 'node:child_process'
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { serialize } from 'node:v8'
import { stoppable } from '../ending/checkpoint.ts'
import { atClose } from '../ending/ending.ts'
import { callLogIn, FAKES_VARIABLE, type Fake, type SeenCommand } from '../launch/fakes.ts'
import { advice } from '../support/advice.ts'
import { EXECUTABLE } from '../support/executable.ts'
import { Fail } from '../support/fail.ts'
import { assertAllMatched, assertFakes } from './checks.ts'

/** The options of `runScript()`. */
export interface RunOptions {
  /** For each command, the first fake that fits and is not used up answers. */
  commands?: readonly Fake[]
  args?: readonly string[]
  /** Variables to add to the environment. */
  env?: NodeJS.ProcessEnv
  /** The script's stdin. */
  input?: string | Uint8Array
  cwd?: string
}

/** What a script has done. */
export interface ScriptRun {
  /** `null` if a signal has ended it. */
  exitCode: number | null
  stdout: string
  stderr: string
  /** In the order in which they started. */
  commands: SeenCommand[]
  /** The fakes that have answered no command. */
  unused: Fake[]
}

/** A compiled program runs no other script, so it needs a zx on PATH. The library has the executable beside it. */
function executable(): string {
  if (BUILD.isExecutable) return advice({ flag: EXECUTABLE, compiled: 'zx' })
  return join(__dirname, '..', process.platform === 'win32' ? 'zx.exe' : 'zx')
}

function runToEnd(
  script: string,
  folder: string,
  { args = [], env, input = '', cwd }: RunOptions,
): Promise<Pick<ScriptRun, 'exitCode' | 'stdout' | 'stderr'>> {
  return stoppable('awaited', (done, fail) => {
    const child = spawn(executable(), [script, ...args], {
      cwd,
      env: { ...process.env, ...env, [FAKES_VARIABLE]: folder },
    })
    const output = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr'] as const)
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text
      })
    child.stdin.on('error', () => {}).end(input)
    child.on('error', fail).on('close', (exitCode) => done({ exitCode, ...output }))
    return () => void child.kill()
  })
}

/**
 * Runs an unchanged script in a process of its own, with fakes for its commands. A command that no fake matches never
 * runs, and makes this reject. `fs`, `fetch` and `child_process` stay real.
 *
 * @example
 * import { runScript } from 'zx/test'
 *
 * const { exitCode, commands } = await runScript('deploy.mjs', { commands: [{ match: /^git / }] })
 */
export async function runScript(path: string | URL, options: RunOptions = {}): Promise<ScriptRun> {
  const { commands: all = [], cwd = '.' } = options
  assertFakes(all)
  const given = path instanceof URL ? fileURLToPath(path) : path
  const script = [resolve(given), resolve(cwd, given)].find((each) => existsSync(each))
  // A test of a failure must not pass because its script is missing.
  if (!script || !existsSync(cwd)) throw new Fail(`runScript() cannot find ${script ? cwd : given}.`)
  const folder = mkdtempSync(join(tmpdir(), 'zx-fakes-'))
  const remove = (): void => rmSync(folder, { recursive: true, force: true })
  const forget = atClose('drafts', remove)
  try {
    writeFileSync(join(folder, 'fakes'), serialize(all))
    writeFileSync(join(folder, 'calls'), '')
    const ended = await runToEnd(script, folder, options)
    const calls = callLogIn(folder).read()
    assertAllMatched(calls)
    const commands = calls.map(({ cmd, host, cwd: place }) => ({ cmd, host, cwd: place }))
    return { ...ended, commands, unused: all.filter((_, at) => !calls.some(({ fake }) => fake === at)) }
  } finally {
    forget()
    remove()
  }
}
