// The declarations that the executable's tsc needs: those of the language, of Node and of zx.
import { readdirSync, readFileSync } from 'node:fs'
import { fromRoot } from './paths.mjs'

/** Folders of node_modules, each with the files to take from it. */
const SOURCES = {
  'typescript/lib': /^lib\.[\w.]*d\.ts$/,
  '@types/node': /^(?!ts\d).*\.d\.ts$/,
  'undici-types': /\.d\.ts$/,
}

/** JSON with each file's text under its path, as in a project that has them installed. */
export function collectDeclarations(ownTypes) {
  const files = Object.entries(SOURCES).flatMap(([folder, pattern]) =>
    readdirSync(fromRoot('node_modules', folder), { recursive: true })
      .map((name) => name.replaceAll('\\', '/'))
      .filter((name) => pattern.test(name))
      .sort()
      .map((name) => [`node_modules/${folder}/${name}`, readFileSync(fromRoot('node_modules', folder, name), 'utf8')]),
  )
  return JSON.stringify(Object.fromEntries([...files, ['zx.d.ts', ownTypes]]))
}
