// Running `process.execPath` must start plain Node, while running the same file by its usual path must start zx. So
// `process.execPath` is set to an unusual spelling of that path. A child that finds this spelling in `process.argv0`
// acts as Node.
import type { ChildProcess } from 'node:child_process'
import { subscribe } from 'node:diagnostics_channel'
import { existsSync } from 'node:fs'
import { basename, dirname, sep } from 'node:path'
import { EXECUTABLE } from '../../support/executable.ts'
import { parseNodeArguments } from './node-arguments.ts'
import { withStartOptions } from './node-options.ts'

/** The spelling on Linux is this prefix, which survives `path.resolve()`. Elsewhere the path has `DOTS` in it. */
const PREFIX = '/proc/self/root'
/** The mark on Windows, which ignores letter case. Git Bash and `path.resolve()` keep it, and would drop the dots. */
const WINDOWS_EXTENSION = '.eXe'
const DOTS = `${sep}.${sep}.${sep}.${sep}`

/** What `ChildProcess.prototype.spawn` is given. `args` starts with the program's own name. */
interface SpawnRequest {
  file: string
  args: string[]
  envPairs: string[]
}

function isMarked(path: string): boolean {
  return path.startsWith(`${PREFIX}/`) || path.includes(DOTS) || path.endsWith(WINDOWS_EXTENSION)
}

function markedPath(): string {
  const preferred: Partial<Record<NodeJS.Platform, string>> = {
    linux: PREFIX + EXECUTABLE,
    win32: EXECUTABLE.replace(/\.exe$/i, WINDOWS_EXTENSION),
  }
  const path = preferred[process.platform]
  return path && isMarked(path) && existsSync(path) ? path : dirname(EXECUTABLE) + DOTS + basename(EXECUTABLE)
}

export function isPlainNode(): boolean {
  return isMarked(process.argv0)
}

/** Moves Node's start-up options from the arguments into NODE_OPTIONS, so that the child need not restart itself. */
function withOptionsInEnvironment(request: SpawnRequest): SpawnRequest {
  try {
    const [name = '', ...args] = request.args
    const parsed = parseNodeArguments(args)
    if (parsed.startOptions.length === 0) return request
    const start = withStartOptions(parsed, Object.fromEntries(request.envPairs.map((pair) => pair.split(/=(.*)/s, 2))))
    const envPairs = Object.entries(start.env).map(([variable, value]) => `${variable}=${value}`)
    return { ...request, args: [name, ...start.args], envPairs }
  } catch {
    // The child reports what is wrong with its arguments.
    return request
  }
}

/** Makes `fork()` and any other start of `process.execPath` run this executable as plain Node. */
export function markExecPath(): void {
  const marked = markedPath()
  process.execPath = marked
  process.argv[0] = marked
  subscribe('child_process', (message) => {
    const child = (message as { process: ChildProcess }).process
    const spawn = (request: SpawnRequest): unknown => {
      Reflect.deleteProperty(child, 'spawn')
      const isNode = request.file === marked && request.args[0] === marked
      return Reflect.get(child, 'spawn').call(child, isNode ? withOptionsInEnvironment(request) : request)
    }
    Object.defineProperty(child, 'spawn', { value: spawn, configurable: true })
  })
}
