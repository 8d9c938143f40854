import { statSync } from 'node:fs'
import { extname, isAbsolute, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { readJson } from '../install/cache.ts'
import { readText } from '../support/text-file.ts'
import { type Source, toExtension } from './source.ts'

export function isLocalSpecifier(specifier: string): boolean {
  return /^(\.\.?(\/|$)|file:)/.test(specifier) || isAbsolute(specifier)
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false
  } catch {
    return false
  }
}

/** The path that a relative import spells out. */
export function localPath(specifier: string, importer: string): string {
  const isUrlLike = !isAbsolute(specifier) && !/%(?![\da-f]{2})|%2f/i.test(specifier)
  return isUrlLike ? fileURLToPath(new URL(specifier, pathToFileURL(importer))) : resolve(importer, '..', specifier)
}

/** The file that a relative import means, also as TypeScript writes it: `./lib` or `./lib.js` for `lib.ts`. */
export function findLocalFile(specifier: string, importer: string): string | undefined {
  const path = localPath(specifier, importer)
  const endings = ['.ts', '.js', '/index.ts', '/index.js']
  return [path, path.replace(/\.([cm]?)js$/, '.$1ts'), ...endings.map((ending) => resolve(path + ending))].find(isFile)
}

/** Like `findLocalFile` for a whole path, which may also be a folder whose package.json names its main file. */
export function findFileOrFolder(path: string): string | undefined {
  return findLocalFile(mainOf(path) ?? path, path) ?? findLocalFile(path, path)
}

/** The `main` of a folder's package.json, as a whole path. */
function mainOf(folder: string): string | undefined {
  const main = readJson<{ main?: unknown }>(resolve(folder, 'package.json'))?.main
  return main && typeof main === 'string' ? resolve(folder, main) : undefined
}

/** Reads a JavaScript or TypeScript file. Gives nothing for other kinds, which are Node's to load. */
export function readLocalFile(path: string): Source | undefined {
  const language = toExtension(extname(path))
  return language && language !== '.md' ? { path, language, text: readText(path), isFile: true } : undefined
}
