// Reads dist-config/notices, and checks it against the addons that it describes.
import { existsSync, readFileSync } from 'node:fs'
import { parse } from 'yaml'
import { fromRoot } from './paths.mjs'

const HOW = 'dist-config/notices/README.md says what to do.'

/** A text of dist-config/notices/texts, or a file in node_modules. `user` is what needs it. */
export function licenseText(name, user) {
  const path = fromRoot(name?.startsWith('node_modules/') ? name : `dist-config/notices/texts/${name}.txt`)
  if (!existsSync(path)) throw new Error(`There is no text of the licence "${name}", which ${user} has. ${HOW}`)
  return readFileSync(path, 'utf8')
}

/** The crates whose source paths are in an addon, as `name version`. A crate of oxc's own has oxc's version. */
function cratesNamedIn(bytes, ownVersion) {
  const text = bytes.toString('latin1').replaceAll('\\', '/')
  // The folder of a registry ends in a hash. The dependencies of Rust's own library are in /rust/deps.
  const fetched = text.matchAll(/(?:-[0-9a-f]{16}|\/rust\/deps)\/([\w-]+?)-(\d+\.\d+\.\d+[\w.+-]*)\//g)
  const own = text.matchAll(/crates\/(oxc\w*)\//g)
  return new Set([...fetched, ...own].map(([, name, version = ownVersion]) => `${name} ${version}`))
}

/** The code inside the addon of a package. */
export function addonParts({ name: owner, version }, bytes) {
  const listed = parse(readFileSync(fromRoot('dist-config', 'notices', 'addons.yaml'), 'utf8'))[owner]
  if (listed.version !== version)
    throw new Error(`The notices are for ${owner} ${listed.version}, and this is ${version}. ${HOW}`)
  const parts = listed.groups
    .flatMap(({ parts, each, ...group }) =>
      Object.entries(parts).map(([name, part]) => ({ name, ...group, ...each, ...part })),
    )
    .filter(({ mark }) => !mark || bytes.includes(mark))
  const known = parts.map((part) => `${part.name} ${part.version}`)
  const unknown = [...cratesNamedIn(bytes, version)].filter((crate) => !known.includes(crate))
  if (unknown.length > 0) throw new Error(`The notices lack crates of ${owner}: ${unknown.join(', ')}. ${HOW}`)
  return parts.map((part) => ({ ...part, texts: part.texts.map((text) => licenseText(text, part.name)) }))
}
