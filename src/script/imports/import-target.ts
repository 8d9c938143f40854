// Finds where an import leads without loading or installing anything, by the resolver that runs the script.
import { fileURLToPath, pathToFileURL } from 'node:url'
import { isOwnName } from '../../install/project.ts'
import { type ImportKind, type NodeResolver, resolveAsNode } from './node-resolver.ts'
import { locate, type PackageSources } from './resolve.ts'

export interface Target {
  /** The real path of the file. Unset if there is none, as for a package that is not installed. */
  file?: string
  /** Set if the import is of a package. `specifier` is what the `imports` of package.json may have replaced it with. */
  package?: { name: string; specifier: string; from: string }
  /** It is one of Node's modules, one of zx's or a URL. */
  isProvided?: boolean
}

const CONDITIONS = ['node', 'node-addons', 'module-sync']

/** Without `entersPackages`, it stops at a package's name, which saves asking Node. */
export function findTarget(
  specifier: string,
  importer: string,
  kind: ImportKind,
  { entersPackages = true } = {},
): Target {
  const target: Target = {}
  const sources: PackageSources = {
    folderFor(name, from, asked) {
      if (!isOwnName(name, from)) target.package = { name, specifier: asked, from }
      return undefined
    },
  }
  const parentURL = pathToFileURL(importer).href
  const next: NodeResolver = (asked, context) => {
    if (target.package && !entersPackages) throw new Error('not entered')
    return resolveAsNode(asked, context?.parentURL ?? parentURL, kind)
  }
  try {
    const { url } = locate(
      specifier,
      { parentURL, conditions: [kind, ...CONDITIONS], importAttributes: {} },
      next,
      sources,
    )
    return url.startsWith('file:') ? { ...target, file: fileURLToPath(url) } : { ...target, isProvided: true }
  } catch {
    // The loader says why, if the script gets as far as this import.
    return target
  }
}
