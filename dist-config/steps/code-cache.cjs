// Run by the target's own Node, in the folder of the assets. Writes NAME.cache, V8's code cache, for bundles.
//
//   node code-cache.cjs load NAME          with the functions that run as the bundle loads
//   node code-cache.cjs all NAME...        with every function
//   node code-cache.cjs run ARGUMENT...    with the functions that zx runs for these arguments, for each part that it loads
//
// A function in the cache loads faster than it would compile, but takes that time whether it runs or not.
const { readFileSync, writeFileSync } = require('node:fs')
const { setFlagsFromString } = require('node:v8')
const vm = require('node:vm')

const scripts = new Map()
const compile = (name) => new vm.Script(readFileSync(name, 'utf8'), { filename: `zx:${name}` })

vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options)
    if (options?.filename?.startsWith('zx:')) scripts.set(options.filename.slice('zx:'.length), this)
  }
}

const [mode] = process.argv.splice(2, 1)
const names = process.argv.slice(2)
if (mode === 'load') {
  const bundle = { exports: {} }
  compile(names[0]).runInThisContext()(bundle, bundle.exports, require, __filename, __dirname)
} else if (mode === 'all') {
  // The flag must be as usual again afterwards: V8 refuses a cache that was written under other flags.
  setFlagsFromString('--no-lazy')
  names.forEach(compile)
  setFlagsFromString('--lazy')
} else {
  // This Node is no executable of ours, so the assets are still files.
  require('node:sea').getRawAsset = (name) => readFileSync(name)
  // Time stands still. Otherwise a slow machine would run more functions, and build other bytes.
  const { setTimeout } = globalThis
  globalThis.setTimeout = (callback) => setTimeout(callback, 2 ** 30).unref()
  process.uptime = () => 0
  vm.runInThisContext(readFileSync('launcher', 'utf8'))
}
// After zx's own listener, so that its work at exit is in the cache too.
process.on('exit', () => {
  for (const [name, script] of scripts) writeFileSync(`${name}.cache`, script.createCachedData())
})
