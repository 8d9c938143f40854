// Predicts where an import will lead, without loading anything. It must make the same choices as resolve.ts, since
// `--compile` and `--install` act on what it finds.
import { join } from 'node:path'
import {
  type FoundFile,
  findFileOrFolder,
  findLocalFile,
  findRequiredFile,
  isFile,
  isLocalSpecifier,
  localPath,
} from '../local-files.ts'
import { isTypeScript } from '../typescript/translate.ts'
import { findAlias } from '../typescript/tsconfig.ts'
import { findMapping, type ImportKind } from './package-maps.ts'

/** One of the script's own files. */
export interface OwnTarget extends FoundFile {
  /** It was resolved through `paths` or `baseUrl` in tsconfig.json. */
  isAlias?: boolean
}

/** A package, one of Node's modules or a URL. */
interface ExternalTarget extends Pick<FoundFile, 'manifest'> {
  /** The specifier, or what the `imports` of package.json replaces it with. */
  external: string
}

/** An `import` in TypeScript may leave out an extension, or name a folder, wherever Node expects a file. */
function findForTypeScript(path: string, importer: string, kind: ImportKind): FoundFile {
  const found = kind === 'import' && isTypeScript(importer) ? findFileOrFolder(path) : undefined
  const manifest = join(path, 'package.json')
  return found && isFile(manifest) ? { found, manifest } : { found }
}

function findRelative(specifier: string, importer: string, kind: ImportKind): FoundFile {
  if (kind === 'require') return findRequiredFile(specifier, importer)
  const found = findLocalFile(specifier, importer)
  return found ? { found } : findForTypeScript(localPath(specifier, importer), importer, kind)
}

/** zx's entry points, such as `zx/core`, come before all of this, so the caller must rule them out. */
export function findTarget(specifier: string, importer: string, kind: ImportKind): OwnTarget | ExternalTarget {
  if (isLocalSpecifier(specifier)) return findRelative(specifier, importer, kind)
  const alias = isTypeScript(importer) ? findAlias(specifier, importer) : undefined
  if (alias) return { found: alias.file, isAlias: true }
  const mapping = findMapping(specifier, importer, kind)
  if (!mapping) return specifier.startsWith('#') ? {} : { external: specifier }
  const { manifest, target } = mapping
  if (target === undefined || target.startsWith('#')) return {}
  if (!target.startsWith('./')) return { ...findTarget(target, manifest, kind), manifest }
  const path = localPath(target, manifest)
  return { manifest, ...(isFile(path) ? { found: path } : findForTypeScript(path, importer, kind)) }
}
