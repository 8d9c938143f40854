import { basename } from 'node:path'
import { cacheRoot, cleanCache } from '../install/cache.ts'
import { type Environment, listEnvironments } from '../install/environment.ts'
import { UserError } from '../support/errors.ts'
import { reasonOf } from '../support/text-file.ts'

function summary({ folder, lock: { requests, packages } }: Environment): string {
  const present = Object.keys(requests).filter((name) => `node_modules/${name}` in packages)
  return `${basename(folder)}  ${present.map((name) => `${name}@${packages[`node_modules/${name}`]?.version}`).join(' ')}`
}

export function runCacheCommand(action: string): void {
  if (!['dir', 'list', 'clean'].includes(action))
    throw new UserError(`--cache takes dir, list or clean, and not "${action}"`)
  const root = cacheRoot()
  try {
    if (action === 'dir') console.log(root)
    else if (action === 'clean') cleanCache()
    else for (const environment of listEnvironments()) console.log(summary(environment))
  } catch (error) {
    throw new UserError(`cannot ${action} the cache at ${root}: ${reasonOf(error)}`)
  }
}
