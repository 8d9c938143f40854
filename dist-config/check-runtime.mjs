// Checks that a target's pinned Node, which comes from a third party's npm package, is the one that Node has published.
//
//   node dist-config/check-runtime.mjs --target TARGET [--url FOLDER_OF_NODES_RELEASES]
import { readFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { list } from 'tar'
import { digestOf } from './steps/paths.mjs'
import { pinnedRuntime } from './steps/runtime.mjs'

async function download(url) {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(300_000) })
    if (!response.ok) throw new Error(`the server answered ${response.status}`)
    return Buffer.from(await response.arrayBuffer())
  } catch (error) {
    throw new Error(`cannot download ${url}: ${error.cause?.message || error.message}`)
  }
}

function memberOf(archive, path) {
  const chunks = []
  const onReadEntry = (entry) => entry.on('data', (chunk) => chunks.push(chunk))
  list({ sync: true, strict: true, filter: (each) => each === path, onReadEntry }).end(archive)
  if (chunks.length === 0) throw new Error(`Node's archive does not hold ${path}`)
  return Buffer.concat(chunks)
}

/** The SHA-256 of Node's own executable. Its sums list that of Windows, and for the other platforms only archives. */
async function publishedDigest(release, target, version) {
  const sums = (await download(`${release}/SHASUMS256.txt`)).toString()
  const listed = (name) => {
    const line = sums.split('\n').find((each) => each.slice(64).trim() === name)
    if (!line) throw new Error(`${release}/SHASUMS256.txt does not list ${name}`)
    return line.slice(0, 64)
  }
  if (target.startsWith('win')) return listed(`${target}/node.exe`)
  const name = `node-v${version}-${target}`
  const expected = listed(`${name}.tar.gz`)
  const archive = await download(`${release}/${name}.tar.gz`)
  if (digestOf(archive) !== expected) throw new Error(`${name}.tar.gz does not have the hash in SHASUMS256.txt`)
  return digestOf(memberOf(archive, `${name}/bin/node`))
}

try {
  const options = { target: { type: 'string' }, url: { type: 'string', default: 'https://nodejs.org/dist' } }
  const { target, url } = parseArgs({ options }).values
  if (!target) throw new Error('--target is missing')
  const { node, version } = pinnedRuntime(target)
  const [own, published] = [digestOf(readFileSync(node)), await publishedDigest(`${url}/v${version}`, target, version)]
  if (own !== published)
    throw new Error(`the pinned Node ${version} for ${target} has the SHA-256 ${own}, and Node's own has ${published}`)
  console.log(`The pinned Node ${version} for ${target} is the one that Node has published: ${own}`)
} catch (error) {
  console.error(`check failed: ${error.message}`)
  process.exitCode = 1
}
