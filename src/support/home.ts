import { homedir } from 'node:os'

/** The user's home folder. There is none if HOME is unset and the system does not know the user, as in a container. */
export function homeFolder(): string | undefined {
  try {
    return process.env.HOME || homedir() || undefined
  } catch {
    return undefined
  }
}

/** Undefined if it has been deleted. */
export function workingFolder(): string | undefined {
  try {
    return process.cwd()
  } catch {
    return undefined
  }
}
