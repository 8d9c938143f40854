import { expect, test } from 'vitest'
import { skipWithout } from '../support/needs.js'
import { evaluate, Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

test('a reader that quits ends the writer by SIGPIPE, silently and every time', SLOW, async () => {
  const quits = async () => {
    const results = new Set()
    for (let round = 0; round < 15; round++) {
      for (const make of [() => $`seq 50000000`, () => $`yes 1 | cat`, () => $`while :; do echo 1; done`]) {
        const writer = make()
        results.add(
          `${await writer.pipe`head -1`} ${(await writer).ok} ${(await writer).signal ?? (await writer).exitCode}`,
        )
      }
    }
    return [...results].sort()
  }
  expect(await evaluate(quits)).toEqual(['1 true 141', '1 true SIGPIPE'])
})

test('the writer goes on until its next write, and while another reader is left', async () => {
  const goesOn = async () => {
    await $`echo a; sleep 0.5; touch before; echo b; touch after`.pipe`head -1`
    const writer = $`seq 200000`
    const outputs = await Promise.all([
      writer.pipe`head -1`.text(),
      writer.pipe`wc -l`.text(),
      $`seq 50000000`.pipe`cat`.pipe`head -1`.text(),
    ])
    return [fs.existsSync('before'), fs.existsSync('after'), ...outputs]
  }
  expect(await evaluate(goesOn)).toEqual([true, false, '1\n', '200000\n', '1\n'])
})

test('break, a closed stream and unread input are no failure', async () => {
  const leaves = async () => {
    const [lines, chunks] = [$`yes`, $`yes`]
    for await (const _ of chunks.stdout) break
    const closing = new (require('node:stream').Writable)({ write: () => closing.destroy() })
    const ignoresSignal = $({ quiet: true })`trap '' PIPE; yes`.pipe`head -1`
    const endless = fs.createReadStream('/dev/zero')
    const unread = [
      $({ input: 'x'.repeat(5e6) })`true`,
      $({ input: endless })`head -c1`,
      $.sync({ input: 'x'.repeat(5e6) })`true`,
    ]
    for await (const _ of lines) break
    return [
      (await Promise.all([lines, chunks, $`yes`.pipe(closing), ignoresSignal, ...unread])).map((output) => output.ok),
      endless.destroyed,
    ]
  }
  expect(await evaluate(leaves)).toEqual([Array(7).fill(true), true])
})

test('a failure in any stage is caught once, after all have ended', async () => {
  const fails = async () => {
    const { PassThrough, Transform } = require('node:stream')
    const breaking = () =>
      new Transform({ transform: (_, __, done) => done(Object.assign(new Error('bad'), { code: 'BAD' })) })
    const pipelines = [
      () => $`sleep 0.2; exit 3`.pipe`true`,
      () => $`echo part; exit 4`.pipe('out.txt'),
      () => $`exit 5`.pipe(new PassThrough()).pipe`cat`.pipe(process.stdout),
      () => $({ input: $`exit 6` })`sleep 0.2; touch finished`,
      () => $`echo x`.pipe('absent/out.txt'),
      () => $`yes`.pipe('/dev/full'),
      () => $`yes`.pipe(breaking()).pipe`cat`,
      () => $({ input: fs.createReadStream('absent') })`cat`,
      () => fs.createReadStream('absent').pipe($`cat`),
      () => $`yes`.pipe`exit 7`,
    ]
    const codes = []
    for (const make of pipelines)
      codes.push(
        await make().then(
          () => 'none',
          (error) => error.exitCode ?? error.code ?? error.cause.code,
        ),
      )
    return [codes, fs.readFileSync('out.txt', 'utf8'), fs.existsSync('finished')]
  }
  expect(await evaluate(fails)).toEqual([
    [3, 4, 5, 6, 'ENOENT', 'ENOSPC', 'BAD', 'ENOENT', 'ENOENT', 7],
    'part\n',
    true,
  ])
})

test('a failure that is caught at one stage is not thrown again at another', async () => {
  const catches = async () => {
    const writer = $`exit 2`
    writer.pipe(process.stdout)
    writer.pipe`cat`
    const split = $`exit 3`
    split.pipe('log')
    return Promise.all([writer.exitCode, split.pipe`cat`.exitCode])
  }
  expect(await evaluate(catches)).toEqual([2, 3])
})

test.for([
  '$`exit 2`.pipe`cat`',
  '$`exit 2`.pipe("out")',
  '$`echo`.pipe("/dev/full")',
  'const p = $`echo`; p.pipe("absent/out"); await p',
])('a failure that nothing catches ends the script: %s', async (code) => {
  expect(await new Sandbox({ 'a.mjs': code }).failure('zx a.mjs')).toMatch(/exit code: 2|ENOSPC|ENOENT/)
})

test('an unpiped reader can get another writer, and ends once it is awaited', async () => {
  const unpipes = async () => {
    const [endless, reader] = [$`echo a; sleep 30`.nothrow(), $`cat`]
    endless.pipe(reader)
    await require('node:events').once(reader.stdout, 'data')
    endless.unpipe()
    await sleep(50)
    $`echo b`.pipe(reader)
    const result = [await reader.text(), endless.stage]
    await endless.kill()
    return result
  }
  expect(await evaluate(unpipes)).toEqual(['a\nb\n', 'running'])
})

test('many commands can write to the same stream, and iterate the same command', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      'await Promise.all(Array.from({ length: 30 }, () => $`echo a`.pipe(process.stdout)))\nconst p = $`seq 2`\necho(await Promise.all([p, p].map((each) => Array.fromAsync(each))))',
  })
  expect(await sandbox.run('zx a.mjs')).toEqual({ code: 0, stdout: `${'a\n'.repeat(30)}1,2,1,2\n`, stderr: '' })
})

test('a reader of the raw stream counts as a reader, and can quit like one', async () => {
  const reads = async () => {
    const [shared, endless, head] = [$`echo a; sleep 0.3; seq 1000`, $`yes`, $`head -1`]
    const logged = require('node:stream/promises').pipeline(shared.stdout, fs.createWriteStream('log'))
    endless.stdout.pipe(head.stdin)
    const other = $`head -1`
    await Promise.all([shared.pipe`head -1`, logged, $`yes`.pipe(other.stdin)])
    return [await $`wc -l < log`.text(), await head.text(), (await endless).signal, await other.text()]
  }
  expect(await evaluate(reads)).toEqual(['1001\n', 'y\n', 'SIGPIPE', 'y\n'])
})

test("a destination's error, and a writer's own failure after its reader has gone, are not excused", async () => {
  const fails = async () => {
    const refusing = new (require('node:stream').Writable)({
      write: (_, __, done) => done(Object.assign(new Error(), { code: 'EPIPE' })),
    })
    const pipelines = [
      $`echo a; sleep 0.5; echo b`.pipe(fs.createWriteStream('out', { signal: AbortSignal.timeout(50) })),
      $`echo a`.pipe(refusing),
      $({ quiet: true })`echo Broken pipe >&2; sleep 0.3; echo a; sleep 0.3; exit 3`.pipe`head -1`,
    ]
    return (await Promise.allSettled(pipelines)).map(({ reason }) => reason?.exitCode ?? reason?.code)
  }
  expect(await evaluate(fails)).toEqual(['ABORT_ERR', 'EPIPE', 3])
})

test('a failure after break is reported, unless the script catches or causes it', async () => {
  const run = async (code) =>
    (await new Sandbox({ 'a.mjs': `const p = $\`echo a; sleep 0.5; exit 5\`\n${code}` }).run('zx a.mjs')).code
  const scripts = [
    'for await (const _ of p) break',
    'for await (const _ of p) break\nawait p.exitCode',
    'for await (const _ of p) { p.kill(); break }',
  ]
  expect(await Promise.all(scripts.map(run))).toEqual([1, 0, 0])
})

test('a writer that ends well keeps all its output, though its reader left early', async () => {
  const keeps = async () => {
    const writer = $`echo first; until [ -e go ]; do sleep 0.02; done; seq 5000; touch done`
    for await (const _ of writer) {
      // Blocking leaves the rest unread in the pipe.
      $.sync`touch go; until [ -e done ]; do sleep 0.02; done`
      break
    }
    return [await writer.exitCode, (await writer.lines()).length]
  }
  expect(await evaluate(keeps)).toEqual([0, 5001])
})

test('a timeout also bounds the wait for a silent writer whose reader has ended', async () => {
  const bounded = () =>
    $`echo ready; sleep 600`.pipe`head -1`.timeout(1000).catch((output) => [output.exitCode, output.message])
  expect(await evaluate(bounded)).toEqual([null, expect.stringContaining('timed out after 1000ms')])
})

const ENDLESS_NODE = 'const more = () => process.stdout.write("1\\n", () => setImmediate(more)); more()'

test.for([
  ["python3 -c 'while True: print(1)'", true],
  [`${process.execPath} -e '${ENDLESS_NODE}'`, true],
  ["trap '' PIPE; seq 9000000", true],
  ["cd . || exit 1; rm -f . 2>&- || true; python3 -c 'while True: print(1)'", true],
  ['python3 -c \'try:\n while True: print(1, flush=True)\nexcept OSError: raise SystemExit("upload failed")\'', false],
  ["trap '' PIPE; seq 9000000 || true; exit 3", false],
  ["trap '' PIPE; seq 9000000 || true; false", false],
  ["trap '' PIPE; seq 9000000 || cat no-such-file", false],
  ["python3 -c 'try:\n while True: print(1)\nexcept OSError: raise ValueError()'", false],
])('after its reader has gone, %j is a success: %s', async ([line, expected], context) => {
  if (line.includes('python3')) skipWithout(context, 'python3')
  const outlives = (line) =>
    $({ quiet: true })`${$.raw(line)}`.pipe`head -1`.then(
      () => true,
      (output) => output.exitCode === 127 && output.message,
    )
  expect(await evaluate(outlives, line)).toBe(expected)
})

test.for(['inherit', 'ignore'])(
  'a stdio of %s does not empty a pipe or an input, and a late pipe is refused',
  async (stdio) => {
    const pipes = async (stdio) => {
      $.stdio = stdio
      await $`echo a`.pipe($`tr a b`).pipe('piped')
      await $({ input: 'c' })`cat > fed`
      $.sync({ input: 'd' })`cat > sync`
      const started = $`sleep 0.1`
      const late = await (async () => started.pid && started.pipe('late'))().catch((error) => error.message)
      return [
        ...['piped', 'fed', 'sync'].map((name) => fs.readFileSync(name, 'utf8')),
        await Array.fromAsync($`echo e`),
        late,
      ]
    }
    expect(await evaluate(pipes, stdio)).toEqual([
      'b\n',
      'c',
      'd',
      stdio === 'ignore' ? [] : ['e'],
      expect.stringContaining(`set to '${stdio}'`),
    ])
  },
)

test('any object that has ended is a closed stream, and piping to stdout gives its equal', async () => {
  const pipes = async () => {
    const end = $`true`.pipe(process.stdout)
    require('node:assert').deepEqual(end, process.stdout)
    await end
    return (async () => $`true`.pipe({ writableEnded: true }))().catch((error) => error.message)
  }
  expect(await evaluate(pipes)).toBe('Cannot pipe to a closed stream.')
})
