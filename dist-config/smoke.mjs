// Run by each built executable on its own platform, before it is released: zx dist-config/smoke.mjs [ADDON.node]
import assert from 'node:assert/strict'

const value = 'it\'s "a" $value'
assert.equal(await $`printf %s ${value}`.pipe`cat`.text(), value)
assert.equal(await $`exit 3`.exitCode, 3)
assert.match((await $({ timeout: 500, nothrow: true })`sleep 60`).message, /timed out/)
assert.equal($.sync({ input: value })`cat`.stdout, value)
if (process.platform === 'linux') assert.equal(await $({ tty: true })`test -t 1 && echo native`.text(), 'native\n')
assert.deepEqual(YAML.parse('a: 1'), { a: 1 })
assert.equal(
  (await import(require('node:url').pathToFileURL(tmpfile('typed.ts', 'export default 1 as number')))).default,
  1,
)
if (argv._[0]) assert.equal(require(path.resolve(argv._[0])).answer, 42)
echo`zx ${VERSION} works on ${process.platform}-${process.arch}`
