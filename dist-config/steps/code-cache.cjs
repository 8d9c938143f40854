// Run by the target's own Node: node code-cache.cjs BUNDLE [ARGUMENT...] writes BUNDLE.cache.
// The bundle runs first, so that the cache holds the functions that its start needs and no others. Reading a cache of
// every function costs more than it saves.
const { readFileSync, writeFileSync } = require('node:fs')
const { Script } = require('node:vm')

// This Node is no executable of ours, so the assets are still files.
require('node:sea').getRawAsset = (name) => readFileSync(name)

const [file] = process.argv.splice(2, 1)
const script = new Script(readFileSync(file, 'utf8'))
const bundle = { exports: {} }
process.on('exit', () => writeFileSync(`${file}.cache`, script.createCachedData()))
script.runInThisContext()(bundle, bundle.exports, require, __filename, __dirname)
