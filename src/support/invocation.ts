import { basename } from 'node:path'

/** How the script was called: the name to show in its help, and its arguments as they were given. */
interface Invocation {
  name: string
  args: string[]
}

let given: Invocation | undefined

export function setInvocation(own: Invocation): void {
  given = own
}

/** Under plain Node, it is what `process.argv` says. */
export function invocation(): Invocation {
  return given ?? { name: basename(process.argv[1] ?? 'node'), args: process.argv.slice(2) }
}
