// The destination of commands under test. It starts nothing: a fake answers each command, whatever its host.
import { appendFileSync, readFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { stdioEntries } from '../os/descriptors.ts'
import { Fail } from '../support/fail.ts'
import { mask } from '../terminal/secrets/mask.ts'
import type { Destination, Exit, LaunchOptions, ShellCommand } from './destination.ts'
import { pretendToRun } from './dry-destination.ts'

/** An answer for the commands that fit it. */
export interface Fake {
  /** The command's whole text, or a pattern for it. */
  match: string | RegExp
  /** The host of `ssh()`. Without it, the fake fits a command on any machine. */
  host?: string
  stdout?: string | Uint8Array
  stderr?: string | Uint8Array
  exitCode?: number
  /** How many commands it answers. By default there is no limit. */
  times?: number
}

/** A command that the code under test has tried to run. */
export interface SeenCommand {
  cmd: string
  /** Unset for a command on this machine. */
  host: string | undefined
  cwd: string
}

export interface Call extends SeenCommand {
  /** The index of the fake that has answered, or -1. */
  fake: number
  /** With no secret in it. */
  shown: string
}

/** Where the calls are kept. */
export interface CallLog {
  read(): Call[]
  add(call: Call): void
}

type FakeDestination = Pick<Destination, 'start' | 'runSync'>

/** Names the folder through which `runScript()` reaches a script, its workers and its forks. */
export const FAKES_VARIABLE = 'ZX_TEST_FOLDER'
const NOT_FOUND = 127

function fits({ match, host }: Fake, command: ShellCommand): boolean {
  const isSame = typeof match === 'string' ? match === command.text : command.text.search(match) >= 0
  return isSame && (host === undefined || host === command.host)
}

export function fakeDestination(all: readonly Fake[], log: CallLog): FakeDestination {
  const answer = (command: ShellCommand, options: LaunchOptions): { exit: Exit; stdout: Buffer; stderr: Buffer } => {
    const { text: cmd, host, folder: cwd } = command
    const isLeft = ({ times }: Fake, at: number): boolean =>
      times === undefined || log.read().filter(({ fake }) => fake === at).length < times
    const index = all.findIndex((each, at) => fits(each, command) && isLeft(each, at))
    const shown = mask(host ? `${cmd}  # on ${host}` : cmd)
    log.add({ cmd, host, cwd, fake: index, shown })
    const { stdout = '', stderr = '', exitCode = index < 0 ? NOT_FOUND : 0 } = all[index] ?? {}
    const [out = Buffer.of(), err = Buffer.of()] = [stdout, stderr].map((text, at) => {
      const choice = stdioEntries(options.stdio)[at + 1] ?? 'pipe'
      const descriptor = choice === 'inherit' ? at + 1 : choice
      if (typeof descriptor === 'number' && text.length > 0) writeSync(descriptor, Buffer.from(text))
      return Buffer.from(choice === 'pipe' ? text : '')
    })
    const error = index < 0 ? new Fail(`No fake matches this command: ${shown}`) : undefined
    return { exit: { code: exitCode, signal: null, error }, stdout: out, stderr: err }
  }
  return {
    start: (command, options) => pretendToRun(answer(command, options)),
    runSync(command, options) {
      const { exit, ...output } = answer(command, options)
      for (const name of ['stdout', 'stderr'] as const)
        if (output[name].length > 0) options.onOutput(name, output[name])
      return exit
    },
  }
}

export function callLogIn(folder: string): CallLog {
  const file = join(folder, 'calls')
  return {
    read: () =>
      readFileSync(file, 'utf8')
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
    add: (call) => appendFileSync(file, `${JSON.stringify(call)}\n`),
  }
}

/** Read at the start, so that a script which replaces its environment stays faked. */
const folder = process.env[FAKES_VARIABLE]
let ofScript: FakeDestination | undefined

function fakesOfScript(): FakeDestination | undefined {
  if (!folder) return undefined
  ofScript ??= fakeDestination(
    process.getBuiltinModule('node:v8').deserialize(readFileSync(join(folder, 'fakes'))),
    callLogIn(folder),
  )
  return ofScript
}

export const fakes = {
  /** Set by `withFakes()`. */
  ofCallback: undefined as { getStore(): FakeDestination | undefined } | undefined,
  /** While this gives a destination, every command goes there. */
  current: (): FakeDestination | undefined => fakes.ofCallback?.getStore() ?? fakesOfScript(),
}
