import { isBuiltin } from 'node:module'

/** A package that a script's file asks for. */
export interface PackageImport {
  name: string
  file: string
  line?: number
  range?: string
  /** The script can start without it. */
  isOptional: boolean
  /** The executable carries a copy. */
  isBundled: boolean
  /** Do not use the project's copy, because it is for a different platform from the target. */
  skipsProject?: boolean
}

const PACKAGE_NAME = /^(?:@[\w-][\w.~-]*\/)?[a-z\d][\w.~-]*(?=\/|$)/i

/** The package that a specifier is part of, unless it is a path, a URL or one of Node's modules. */
export function packageNameOf(specifier: string): string | undefined {
  return isBuiltin(specifier) ? undefined : PACKAGE_NAME.exec(specifier)?.[0]
}
