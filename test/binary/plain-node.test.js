import { expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { serveRegistry } from '../support/registry.js'
import { Sandbox } from '../support/sandbox.js'
import { SLOW, slowAfter } from '../support/slow.js'

const FILES = {
  'child.cjs':
    'const report = [process.argv.slice(2), require.main === module, typeof $, typeof gc]\nprocess.send ? process.once("message", (m) => process.send([...report, m], () => process.disconnect())) : console.log(report)',
  'child.mjs': 'console.log(import.meta.main, process.argv.slice(2), process.execArgv); process.exitCode = 4',
  'preload.cjs': 'globalThis.preloaded = 1',
}

slowAfter(6, [
  'child.cjs b --version',
  '--require ./preload.cjs child.mjs -e',
  '-p 6*7',
  '--version',
  '-e "console.log(process.argv.slice(1), typeof fs.readFileSync, typeof require)" a b',
  '-e "import(\'node:os\').then((os) => console.log(typeof os.EOL))"',
  '--input-type=module -e "console.log(await 1)"',
  '-e "import os from \'node:os\'; console.log(typeof os.EOL)"',
  '-r ./preload.cjs -p preloaded',
  '--import ./preload.cjs -p preloaded',
  '--max-old-space-size=99 --expose-gc -p "[typeof gc, v8.getHeapStatistics().heap_size_limit < 4e8]"',
  '<<< "console.log(1)"',
  '-e "throw 1"',
  'absent.js',
])('process.execPath %s behaves as Node does', async (args) => {
  const sandbox = new Sandbox(FILES)
  const run = async (node) => {
    const { code, stdout } = await sandbox.run(`${node} ${args}`)
    return { code, stdout }
  }
  expect(await run('"$(zx -e "echo(process.execPath)")"')).toEqual(await run(pinnedRuntime().node))
})

test.for([[[]], [['--expose-gc']]])('fork() with execArgv %j talks to its child', async ([execArgv]) => {
  const forks = async (execArgv) => {
    const { once } = require('node:events')
    const child = require('node:child_process').fork('child.cjs', ['a'], { execArgv })
    child.send('hello')
    return [(await once(child, 'message'))[0], await once(child, 'exit')]
  }
  expect(await new Sandbox(FILES).evaluate(forks, execArgv)).toEqual([
    [['a'], true, 'undefined', execArgv.length ? 'function' : 'undefined', 'hello'],
    [0, null],
  ])
})

test('a child can import zx, a worker can start, and a script can start zx again', async () => {
  const sandbox = new Sandbox({
    'uses.mjs': 'import { $ } from "zx"\nconsole.log(`${await $`echo child`}`)',
    'globals.mjs': 'echo("again")',
    'worker.cjs': 'require("worker_threads").parentPort.postMessage("worker")',
  })
  const starts = async () => {
    const worker = new (require('node:worker_threads').Worker)('./worker.cjs')
    const [message] = await require('node:events').once(worker, 'message')
    return [
      await $`${process.execPath} uses.mjs`.text(),
      await $`${process.argv.slice(0, 2)} globals.mjs`.text(),
      await $`zx globals.mjs`.text(),
      message,
    ]
  }
  expect(await sandbox.evaluate(starts)).toEqual(['child\n', 'again\n', 'again\n', 'worker'])
})

test("node:test's run() runs a file", async () => {
  const sandbox = new Sandbox({ 'a.test.mjs': 'import test from "node:test"\ntest("own", () => {})' })
  const runs = async () =>
    (
      await require('node:test')
        .run({ files: ['a.test.mjs'] })
        .toArray()
    )
      .filter(({ type }) => /pass|fail/.test(type))
      .map(({ type, data }) => `${type} ${data.name}`)
  expect(await sandbox.evaluate(runs)).toEqual(['test:pass own'])
})

test('a worker has the globals, the flags, TypeScript and commands, and so has its own worker', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      "import { Worker } from 'node:worker_threads'\nnew Worker(new URL('w.ts', import.meta.url)).on('message', console.log)",
    'w.ts': `import { $ as imported } from 'zx'
      const { Worker, parentPort } = require('worker_threads')
      const inner = new Worker('require("worker_threads").parentPort.postMessage($.sync\`echo inner\`.stdout.trim())', { eval: true })
      const [message]: string[] = await require('events').once(inner, 'message')
      parentPort.postMessage([imported === $, argv.n, \`\${await $\`cat; echo $A\`}\`, message, process.execArgv.length].join())`,
  })
  expect(await sandbox.output('echo unread | zx --prefix="A=flag;" a.mjs --n=1')).toBe('true,1,flag,inner,0\n')
})

test('a script that is no file can be its own worker', async () => {
  const script = `import { Worker, isMainThread } from 'node:worker_threads'
    if (isMainThread) new Worker(__filename)
    else echo(await $\`echo worker\`)`
  expect(await new Sandbox({ script }).output('zx < script')).toBe('worker\n')
})

test("--install follows a worker's file, and the worker gets the packages", async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const sandbox = registry.sandbox({
    'a.mjs': "import { Worker } from 'node:worker_threads'\nnew Worker(new URL('jobs/w.mjs', import.meta.url))",
    'jobs/w.mjs': 'import via from "needs-greet"\necho(via)',
  })
  expect(await sandbox.output('zx --install-only a.mjs && zx --offline a.mjs')).toBe('via greet 1.1.0\n')
})

const FORKS = `import { fork } from 'node:child_process'
  import { once } from 'node:events'
  import { createServer } from 'node:net'
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const child = fork('echo.cjs', { execPath: process.env.CHILD, execArgv: ['--conditions', 'test'], serialization: 'advanced' })
  child.send(new Map([[1n, 2]]), server)
  const [[map, port, ...rest]] = await once(child, 'message')
  console.log(map, port === server.address().port, ...rest)
  server.close()
  child.kill()`

test.for([
  ['zx', 'zx a.mjs'],
  ['Node', `CHILD=$(zx -e 'echo(process.execPath)') ${pinnedRuntime().node} a.mjs`],
])("fork() from %s with Node's options keeps advanced messages and handles", async ([, line]) => {
  const sandbox = new Sandbox({
    'a.mjs': FORKS,
    'echo.cjs':
      'process.on("message", (map, server) => process.send([map, server.address().port, process.execArgv, process.env.NODE_OPTIONS]))',
  })
  expect(await sandbox.output(line)).toBe("Map(1) { 1n => 2 } true [ '--conditions', 'test' ] undefined\n")
})

test('process.execPath is still Node after path.resolve()', async () => {
  expect(await new Sandbox().evaluate(() => $`${path.resolve(process.execPath)} -p 'typeof $'`.text())).toBe(
    'undefined\n',
  )
})

test('--import and --require in NODE_OPTIONS run first, in zx and in its children', async () => {
  const sandbox = new Sandbox({
    'a b.mjs': 'await 0; globalThis.seen += " import"',
    'r.cjs': 'globalThis.seen = "require"',
  })
  const line = "zx -e 'echo(seen, await $`${process.execPath} -p seen`)'"
  expect(await sandbox.output(line, { NODE_OPTIONS: '--import "./a b.mjs" --require=./r.cjs' })).toBe(
    'require import require import\n',
  )
})

test.for(['forks', 'threads'])('vitest runs, in %s', SLOW, async (pool) => {
  const sandbox = new Sandbox({
    'a.test.js': 'test("sum", () => expect(new Set([1n])).toEqual(new Set([1n])))',
    'a.mjs': `await $({ stdio: 'inherit' })\`\${process.execPath} \${process.env.VITEST_CLI} run --globals --pool=${pool}\``,
  })
  expect(
    await sandbox.output('zx a.mjs', { VITEST_CLI: fromRoot('node_modules/vitest/vitest.mjs'), NO_COLOR: '1' }),
  ).toMatch(/Tests +1 passed/)
})

test('preferLocal finds the programs of the folders above, the nearest first', async () => {
  const sandbox = new Sandbox({
    'node_modules/.bin/far': 'echo far',
    'node_modules/.bin/near': 'echo wrong',
    'a/node_modules/.bin/near': 'echo near',
    'a/b/s.mjs': 'echo(await $({ preferLocal: true })`far; near`.lines())',
  })
  expect(await sandbox.output('chmod -R +x .; cd a/b; zx s.mjs')).toBe('far,near\n')
})
