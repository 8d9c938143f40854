import { vendor } from '../../../vendor/index.ts'
import type { TreeNode } from '../../../vendor/npm.ts'
import { InstallFailure } from './failure.ts'

async function addressOf({ packageName, version, integrity }: TreeNode, options: object): Promise<string | undefined> {
  const ask = async ({ fullMetadata }: { fullMetadata: boolean }): Promise<string | undefined> => {
    // A locked version is never held back for its age.
    const own = { integrity, fullMetadata, before: null }
    return (await vendor('npm').readManifest(`${packageName}@${version}`, { ...options, ...own }))._resolved
  }
  try {
    return await ask({ fullMetadata: false })
  } catch (error) {
    // Some registries have no abbreviated metadata.
    if (error instanceof InstallFailure && error.failure.isNotFound) return ask({ fullMetadata: true })
    throw error
  }
}

/**
 * A lock file holds no addresses, so this asks the registry for them. The engine would ask by itself, but then it drops
 * the registry's path when it applies `replace-registry-host`.
 */
export async function addLockedAddresses(nodes: TreeNode[], options: object): Promise<void> {
  const locked = nodes.filter((node) => !(node.resolved || node.isRoot || node.inert || node.inBundle))
  await Promise.all(
    locked.map(async (node) => {
      try {
        node.resolved = await addressOf(node, options)
      } catch (error) {
        // The engine meets the same failure, and leaves the package out with all that only it needs.
        if (!node.optional) throw error
      }
    }),
  )
}
