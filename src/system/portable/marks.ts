// A command with a timeout has a mark in its environment, by which Linux lets zx find what it has double-forked.
import { now } from '../../support/clock.ts'
import { randomName } from '../../support/random-name.ts'
import type { LaunchOptions, Program } from '../launcher.ts'
import { HAS_PROC, readProc } from '../process-table.ts'
import { otherProcesses } from '../process-tree.ts'

const VARIABLE = 'ZX_TIMED_COMMAND'
/** Many commands may time out together, and each would read the environment of every process. */
const REMEMBERED_MILLISECONDS = 200

const marksByPid = new Map<number, string[]>()
let rememberedAt = 0

/** The program with a new mark, after any that it has from a zx further out. Without a timeout it gets none. */
export function withMark(program: Program, { timeout }: LaunchOptions): [Program, mark?: string] {
  if (timeout === 0 || !HAS_PROC) return [program]
  const mark = randomName()
  return [{ ...program, env: { ...program.env, [VARIABLE]: `${program.env[VARIABLE] ?? ''} ${mark}`.trim() } }, mark]
}

function marksOf(pid: number): string[] {
  const read = (): string[] =>
    new RegExp(`(?:^|\0)${VARIABLE}=([^\0]*)`).exec(readProc(`${pid}/environ`) ?? '')?.[1]?.split(' ') ?? []
  const marks = marksByPid.get(pid) ?? read()
  marksByPid.set(pid, marks)
  return marks
}

export function findMarked(mark: string | undefined): number[] {
  if (mark === undefined) return []
  if (now() - rememberedAt > REMEMBERED_MILLISECONDS) {
    marksByPid.clear()
    rememberedAt = now()
  }
  return otherProcesses().filter((pid) => marksOf(pid).includes(mark))
}
