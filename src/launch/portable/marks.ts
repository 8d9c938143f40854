// A mark is a random word in a command's environment. Every process that the command starts inherits it, so zx can find
// even those whose parent has gone. On Linux only a command with a timeout or with a `job &` gets one, and under Git
// Bash every command.

import { HAS_PROC, readProc } from '../../os/process-table.ts'
import { now } from '../../support/clock.ts'
import { randomName } from '../../support/random-name.ts'
import type { LaunchOptions, Program } from '../destination.ts'
import { otherProcesses } from '../process-tree.ts'
import { freezeMarkedInMsys, MSYS_MARK_VARIABLE } from '../windows/msys.ts'

const VARIABLE = 'ZX_TIMED_COMMAND'
const BACKGROUND_JOB = /(?<![&<>|])&(?![&>])/
/** Many commands may time out together, and each would read the environment of every process. */
const REMEMBERED_MILLISECONDS = 200

export interface Mark extends Pick<Program, 'msysShell'> {
  word: string
}

const marksByPid = new Map<number, string[]>()
let rememberedAt = 0

/** Adds a new mark to the program, if it needs one. It keeps the marks of any zx that has started this script. */
export function withMark(program: Program, { timeout }: LaunchOptions): [Program, mark?: Mark] {
  const { env, msysShell, line = '' } = program
  if (!msysShell && !(HAS_PROC && (timeout > 0 || BACKGROUND_JOB.test(line)))) return [program]
  const word = randomName()
  const variable = msysShell ? MSYS_MARK_VARIABLE : VARIABLE
  const marks = `${env[variable] ?? ''} ${word}`.trim()
  return [
    { ...program, env: { ...env, [variable]: marks } },
    { word, msysShell },
  ]
}

function marksOf(pid: number): string[] {
  const read = (): string[] =>
    new RegExp(`(?:^|\0)${VARIABLE}=([^\0]*)`).exec(readProc(`${pid}/environ`) ?? '')?.[1]?.split(' ') ?? []
  const marks = marksByPid.get(pid) ?? read()
  marksByPid.set(pid, marks)
  return marks
}

export function findMarked(mark: Mark | undefined): number[] {
  if (mark === undefined) return []
  if (mark.msysShell) return freezeMarkedInMsys(mark.msysShell, mark.word)
  if (now() - rememberedAt > REMEMBERED_MILLISECONDS) {
    marksByPid.clear()
    rememberedAt = now()
  }
  return otherProcesses().filter((pid) => marksOf(pid).includes(mark.word))
}
