// Part of `npm run lint`: fails if a file of src/ imports from a higher layer. Biome finds the circles within a layer.
//
//   node dist-config/check-layers.mjs [FOLDER]
import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import ts from 'typescript'
import { fromRoot } from './steps/paths.mjs'

/** From the lowest to the highest. A file may import from its own layer, and from those before it. */
const LAYERS = [
  ['build.d.ts', 'support/'],
  ['shell/'],
  ['ending/'],
  ['os/'],
  ['terminal/'],
  ['stdin/'],
  ['launch/'],
  ['signals/'],
  ['process/settings/'],
  ['process/output/'],
  ['process/streams/'],
  ['process/run/'],
  ['process/api/'],
  ['ssh/'],
  ['goods/'],
  ['ops/', 'args/', 'test/'],
  ['actions.ts', 'core.ts', 'index.ts', 'experimental.ts', 'globals.ts', 'ops.ts', 'args.ts', 'test.ts', 'library.ts'],
  ['install/'],
  ['script/'],
  ['recipe/'],
  ['compile/'],
  ['cli/'],
  ['main.ts', 'launcher.ts'],
]

const layerOf = (file) => LAYERS.findIndex((starts) => starts.some((start) => file.startsWith(start)))

function problemsOf(folder, file) {
  if (layerOf(file) < 0) return [`${file} is in no layer. Add its folder to dist-config/check-layers.mjs.`]
  return ts
    .preProcessFile(readFileSync(join(folder, file), 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName))
    .filter((imported) => layerOf(imported) > layerOf(file))
    .map((imported) => `${file} imports ${imported}, which is in a higher layer.`)
}

const folder = process.argv[2] ?? fromRoot('src')
const problems = readdirSync(folder, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => problemsOf(folder, file.replaceAll('\\', '/')))
for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
