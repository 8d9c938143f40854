import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { bundleLibrary, LIBRARY_PACKAGES } from './bundle.mjs'

/** Writes the library for plain Node: one bundle, and a thin CommonJS and ES module for each entry point. */
export async function writeLibrary(folder, { packages, addons, types }) {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(join(folder, 'vendor'), { recursive: true })
  const write = (name, text) => writeFileSync(join(folder, name), text)
  const load = (name) => createRequire(import.meta.url)(join(folder, name))
  write('zx.cjs', (await bundleLibrary()).code)
  for (const name of LIBRARY_PACKAGES) write(`vendor/${name}.cjs`, packages[name].code)
  if (addons['koffi.node']) write('vendor/koffi.node', addons['koffi.node'])
  const { installGlobals: _, adaptedToolkit: __, ...entryPoints } = load('zx.cjs')
  write('actions.cjs', "module.exports = require('./zx.cjs').adaptedToolkit()\n")
  for (const entry of Object.keys(entryPoints))
    write(`${entry}.cjs`, `module.exports = { ...require('./zx.cjs').${entry} }\n`)
  for (const entry of [...Object.keys(entryPoints), 'actions']) {
    const members = load(`${entry}.cjs`)
    write(
      `${entry}.js`,
      `import members from './${entry}.cjs'\nexport const { ${Object.keys(members).join(', ')} } = members\n`,
    )
  }
  write('globals.cjs', "require('./zx.cjs').installGlobals()\n")
  write('globals.js', "import './globals.cjs'\n")
  write('modules.d.ts', types.modules)
  for (const [entry, text] of Object.entries(types.entries))
    for (const ending of ['d.ts', 'd.cts']) write(`${entry}.${ending}`, text)
}
