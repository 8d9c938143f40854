import { spawnSync } from 'node:child_process'
import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { importSource } from './bundle.mjs'
import { keepingExports } from './elf-exports.mjs'
import { HOST } from './paths.mjs'

const { withoutAuthenticode } = await importSource('src/compile/authenticode.ts')

const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2'

/** Runs the first of these commands that is installed and succeeds. */
function runFirst(commands) {
  return commands.some(([file, ...args]) => spawnSync(file, args, { stdio: 'ignore' }).status === 0)
}

function strip(file, target) {
  const cross = `${target.includes('arm64') ? 'aarch64' : 'x86_64'}-linux-gnu-strip`
  const tools = [...(target.startsWith(HOST) ? ['strip'] : []), cross, 'llvm-strip']
  if (runFirst(tools.map((tool) => [tool, file]))) return
  console.warn(`warning: the executable is about 18 MB larger than it need be. Install one of: ${tools.join(', ')}`)
}

function sign(file) {
  if (
    runFirst([
      ['codesign', '--force', '--sign', '-', file],
      ['rcodesign', 'sign', file],
      ['ldid', '-S', file],
    ])
  )
    return
  console.warn('warning: macOS will not run the executable until it is signed: codesign --force --sign - zx')
}

function runPostject(file, blob) {
  const postject = createRequire(import.meta.url).resolve('postject/dist/cli.js')
  const args = [file, 'NODE_SEA_BLOB', blob, '--sentinel-fuse', FUSE, '--macho-segment-name', 'NODE_SEA']
  // As a program, so that its harmless warnings about section names show only if it fails.
  const { status, stdout, stderr } = spawnSync(process.execPath, [postject, ...args], { encoding: 'utf8' })
  if (status !== 0) throw new Error(`postject could not inject the blob:\n${stdout}${stderr}`)
}

/** Copies the runtime to `file`, and puts the blob into it. */
export function inject({ file, node, blob, target }) {
  copyFileSync(node, file)
  chmodSync(file, 0o755)
  if (target.startsWith('linux')) {
    // Stripping afterwards would damage the injected note.
    strip(file, target)
    keepingExports(file, () => runPostject(file, blob))
  } else if (target.startsWith('darwin')) {
    runFirst([['codesign', '--remove-signature', file]])
    runPostject(file, blob)
    sign(file)
  } else {
    // postject would overwrite Node's signature, and leave the header pointing into the program.
    const unsigned = withoutAuthenticode(readFileSync(file))
    if (!unsigned) throw new Error("the runtime's signature is not at the end of its file")
    writeFileSync(file, unsigned)
    runPostject(file, blob)
  }
}
