// Output that cannot be written is a failure, and an atomic pipe leaves the old file or the whole new one.
import { chmodSync, lstatSync, readdirSync, statSync, symlinkSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { WAIT } from '../support/processes.js'
import { Sandbox } from '../support/sandbox.js'

/** A limit on the size of files gives the same short write as a disk that fills up. */
const SMALL_DISK = 'ulimit -f 1;'

test.for([
  `-e 'echo("x".repeat(2000))'`,
  `-e 'console.log("x".repeat(2000))'`,
  `-e 'process.stdout.write("x".repeat(2000)); process.exit(0)'`,
  "-e 'await $`head -c 2000 /dev/zero`.pipe(process.stdout)'",
  '--types',
])('zx %s fails if the disk fills up', async (args) => {
  expect(await new Sandbox().failure(`${SMALL_DISK} zx ${args} >out`)).toMatch(/stdout.*EFBIG|EFBIG.*stdout/)
})

test('a write error names its file', async () => {
  expect(await new Sandbox().failure('zx -e \'await $`echo x`.pipe("/dev/full")\'')).toMatch(/ENOSPC.*\/dev\/full/)
})

describe('a file behind a transform stream', () => {
  const GZIP = "require('zlib').createGzip()"
  const PASS = "new (require('stream').PassThrough)()"
  const WARNING = /^zx: (\/.*\/)?out is incomplete: the script ended before a stream in its pipeline had finished\n$/
  const stderrOf = async (pipes, end) => {
    const script = `const writer = $\`echo a; exec sleep 60\`
    await using file = writer${pipes.map((each) => `.pipe(${each})`).join('')}
    for await (const _ of writer) { await sleep(1); ${end}; await file }`
    return (await new Sandbox({ 'a.mjs': script }).start('zx', ['a.mjs']).done).stderr
  }

  test.for([
    [[GZIP, "'out'"], 'process.kill(process.pid)'],
    [["require('stream').Duplex.fromWeb(new CompressionStream('gzip'))", "'out'"], 'process.kill(process.pid)'],
    [[GZIP, PASS, "fs.createWriteStream('out')"], 'process.exit(0)'],
  ])('is named if the script ends too soon: %j, %s', async ([pipes, end]) => {
    expect(await stderrOf(pipes, end)).toMatch(WARNING)
  })

  test.for([[[PASS, "'out'"]], [[GZIP, "'out', { atomic: true }"]], [[GZIP, "'/dev/null'"]]])(
    'has lost nothing in %j',
    async ([pipes]) => {
      expect(await stderrOf(pipes, 'process.kill(process.pid)')).toBe('')
    },
  )

  test('is named at a signal that comes after its command has ended', async () => {
    const script = `const writer = $\`echo a\`
    writer.pipe(new (require('stream').Transform)({ transform() {} })).pipe('out')
    await writer
    process.kill(process.pid)
    await sleep('1m')`
    const { code, stderr } = await new Sandbox({ 'a.mjs': script }).start('zx', ['a.mjs']).done
    expect([code, stderr]).toEqual(['SIGTERM', expect.stringMatching(WARNING)])
  })

  test('is not named if its command came too late, and left it as it was', async () => {
    const endless = "new (require('stream').Transform)({ transform() {}, flush() {} })"
    const late = `setTimeout(() => { $\`echo new\`.pipe(${endless}).pipe('out'); done() }, 50)`
    const script = `const piped = new Promise((done) => ${late}); defer(() => piped); throw 'failed'`
    const sandbox = new Sandbox({ 'a.mjs': script, out: 'old' })
    expect([await sandbox.failure('zx a.mjs'), sandbox.read('out')]).toEqual(['failed\n', 'old'])
  })

  test('is not named once it is whole', async () => {
    const sandbox = new Sandbox({ 'a.mjs': `await $\`echo a\`.pipe(${GZIP}).pipe('out')\nprocess.exit()` })
    expect(await sandbox.output('zx a.mjs 2>&1; gunzip <out')).toBe('a\n')
  })
})

describe('an atomic pipe', () => {
  const piping = (pipeline) => new Sandbox({ 'a.mjs': `await ${pipeline}.pipe('out', { atomic: true })`, out: 'old' })
  const expectUntouched = (sandbox) => {
    expect(sandbox.read('out')).toBe('old')
    expect(readdirSync(sandbox.cwd)).toEqual(['a.mjs', 'out'])
  }

  test.for([
    ['its command fails', '$`echo new; false`', ''],
    ['an earlier command fails after the last has ended', '$`echo new; exec >&-; sleep 0.2; false`.pipe`cat`', ''],
    ['the disk fills up', '$`head -c 2000 /dev/zero`', SMALL_DISK],
  ])('keeps the old file if %s', async ([, pipeline, before]) => {
    const sandbox = piping(pipeline)
    await sandbox.failure(`${before} zx a.mjs`)
    expectUntouched(sandbox)
  })

  test('keeps the old file after a failure that nothrow hides', async () => {
    const sandbox = piping('$({ nothrow: true })`echo new; false`')
    await sandbox.run('zx a.mjs')
    expectUntouched(sandbox)
  })

  test.for(['SIGINT', 'SIGTERM'])('leaves no draft after %s, even if the command exits with 0', async (signal) => {
    const sandbox = piping('$`trap "exit 0" INT TERM; echo new; sleep 60 & wait`')
    const { child, done } = sandbox.start('zx', ['a.mjs'])
    await expect.poll(() => readdirSync(sandbox.cwd).length, WAIT).toBe(3)
    child.kill(signal)
    expect((await done).code).toBe(signal)
    expectUntouched(sandbox)
  })

  test('writes through a link, keeps the mode, and may read the file that it replaces', async () => {
    const sandbox = new Sandbox({ 'a.mjs': "await $`sort link`.pipe('link', { atomic: true })", real: 'b\na\n' })
    symlinkSync('real', sandbox.path('link'))
    chmodSync(sandbox.path('real'), 0o640)
    await sandbox.output('zx a.mjs')
    expect(sandbox.read('real')).toBe('a\nb\n')
    expect(statSync(sandbox.path('real')).mode & 0o777).toBe(0o640)
    expect(lstatSync(sandbox.path('link')).isSymbolicLink()).toBe(true)
  })

  test('makes an empty file from no output', async () => {
    expect(await piping('$`true`').output('zx a.mjs; wc -c <out')).toBe('0\n')
  })
})

test('a trace that cannot be written leaves the old one', async () => {
  const sandbox = new Sandbox({
    'a.mjs': "await $`true ${'x'.repeat(2000)}`; for (let i = 0; i < 20; i++) await $`true`",
    trace: 'old',
  })
  expect(await sandbox.failure(`${SMALL_DISK} zx --trace=trace a.mjs`)).toContain('trace')
  expect(sandbox.read('trace')).toBe('old')
  expect(readdirSync(sandbox.cwd)).toEqual(['a.mjs', 'trace'])
})
