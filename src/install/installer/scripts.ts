import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import type { PackageJson, TreeNode } from '../../../vendor/npm.ts'
import { EXECUTABLE } from '../../support/executable.ts'
import { readJson } from '../cache.ts'
import { nodeShimFolder, type Target } from '../environment.ts'

/**
 * The installed packages that have install scripts. Their own package.json decides, and replaces what the engine has
 * from the registry's metadata or from a lock file, since both may leave the scripts out.
 */
export function findScriptedPackages(nodes: TreeNode[]): TreeNode[] {
  const scripted: TreeNode[] = []
  for (const node of nodes.filter(({ isRoot, inert }) => !isRoot && !inert)) {
    const { scripts, config, gypfile } = readJson<PackageJson>(join(node.path, 'package.json')) ?? {}
    const buildsAddon = gypfile !== false && existsSync(join(node.path, 'binding.gyp'))
    if (!(scripts?.preinstall || scripts?.install || scripts?.postinstall || buildsAddon)) continue
    Object.assign(node.package, { scripts, config, gypfile })
    scripted.push(node)
  }
  return scripted
}

/** The settings by which a script that downloads a prebuilt addon learns the platform. */
function targetVariables({ os, cpu, libc }: Target): NodeJS.ProcessEnv {
  return {
    npm_config_os: os,
    npm_config_platform: os,
    npm_config_target_platform: os,
    npm_config_cpu: cpu,
    npm_config_arch: cpu,
    npm_config_target_arch: cpu,
    npm_config_libc: libc,
    npm_config_target_libc: libc,
  }
}

export async function runInstallScripts(
  nodes: TreeNode[],
  engineOptions: { path: string },
  npmVariables: NodeJS.ProcessEnv,
  target: Target | undefined,
): Promise<void> {
  const shims = nodeShimFolder(EXECUTABLE)
  const node = join(shims, process.platform === 'win32' ? 'node.exe' : 'node')
  const variables = {
    ...npmVariables,
    ...(target && targetVariables(target)),
    npm_config_local_prefix: engineOptions.path,
    npm_node_execpath: node,
    NODE: node,
    PATH: [process.env.PATH, shims].join(delimiter),
  }
  // The engine gives scripts this process's environment, and has no option for another.
  for (const [name, value] of Object.entries(variables)) if (value !== undefined) process.env[name] = value
  const { Arborist } = vendor('npm')
  await new Arborist({ ...engineOptions, ignoreScripts: false, dangerouslyAllowAllScripts: true }).rebuild({ nodes })
}
