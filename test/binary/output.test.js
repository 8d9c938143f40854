import { expect, test } from 'vitest'
import { evaluate, Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

const MEMORY_LIMIT = 200_000

test('json() ignores a warning on stderr, and text() keeps it', async () => {
  const parses = async () => {
    const output = await $`echo careful >&2; sleep 0.1; echo '{"a":1}'`.quiet()
    return [output.json(), output.text()]
  }
  expect(await evaluate(parses)).toEqual([{ a: 1 }, 'careful\n{"a":1}\n'])
})

test('large and binary output is whole, for sync commands too', async () => {
  const whole = async () => {
    const text = '€'.repeat(2_000_000)
    fs.writeFileSync('euros', text)
    const iterated = await Array.fromAsync($`cat euros`)
    return [
      (await $`cat euros`).stdout === text,
      iterated[0] === text,
      $.sync`seq 400000`.lines().length,
      await $({ input: await $`echo round trip | gzip` })`gunzip`.text(),
    ]
  }
  expect(await evaluate(whole)).toEqual([true, true, 400_000, 'round trip\n'])
})

test('past maxBuffer readers lose nothing, the copy is an error, and messages keep the last lines', async () => {
  const overflows = async () => {
    const message = (read) => Promise.try(read).catch((error) => error.message)
    const small = $({ maxBuffer: 1000, quiet: true, nothrow: true })
    const command = small`seq 100000; echo kept >&2`
    const counted = await command.pipe`wc -l`.text()
    const output = await command
    fs.writeFileSync('old', 'old')
    const reads = [
      () => output.stdout,
      () => output.text(),
      () => output.buffer(),
      () => command.pipe('old'),
      () => Array.fromAsync(command),
      () => small.sync`seq 1000`.stdout,
    ]
    const failed = await small`seq 100000 >&2; exit 1`
    return [
      counted,
      output.ok,
      output.stderr,
      fs.readFileSync('old', 'utf8'),
      failed.message,
      await Promise.all(reads.map(message)),
    ]
  }
  const namesLimit = expect.stringContaining('maxBuffer (1000 bytes)')
  expect(await evaluate(overflows)).toEqual([
    '100000\n',
    true,
    'kept\n',
    'old',
    expect.stringContaining('99999\n100000\n'),
    Array(6).fill(namesLimit),
  ])
})

test('the default bound is 32 MiB only for a stream that something reads', async () => {
  const bounds = async () => {
    const [read, unread] = [$`head -c 33M /dev/zero`, $`head -c 33M /dev/zero`]
    await read.pipe`wc -c`
    return [await read.buffer().catch((error) => error.message), (await unread.buffer()).length]
  }
  expect(await evaluate(bounds)).toEqual([expect.stringContaining(`${32 * 2 ** 20} bytes`), 33 * 2 ** 20])
})

test('a slow reader holds the writer back, so memory stays bounded', SLOW, async () => {
  const piped = async () => [await $`head -c 1G /dev/zero`.pipe`sleep 0.5; wc -c`.text(), peakKilobytes()]
  const iterated = async () => {
    let size = 0
    for await (const line of $`head -c 600M < <(yes ${'x'.repeat(1023)})`)
      size += line.length + (size === 0 ? await sleep(500).then(() => 1) : 1)
    return [size, peakKilobytes()]
  }
  const [[count, pipedPeak], [size, iteratedPeak]] = [await evaluate(piped), await evaluate(iterated)]
  expect([count, size]).toEqual([`${2 ** 30}\n`, 600 * 2 ** 20])
  expect(Math.max(pipedPeak, iteratedPeak)).toBeLessThan(MEMORY_LIMIT)
})

test('short lines do not grow the heap either', SLOW, async () => {
  const iterated = async () => {
    let count = 0
    for await (const _ of $`seq 20000000`) count++
    return [count, peakKilobytes()]
  }
  const [count, peak] = await evaluate(iterated)
  expect([count, peak < MEMORY_LIMIT]).toEqual([20_000_000, true])
})

test('a thousand commands in a row grow nothing', SLOW, async () => {
  const grows = async () => {
    require('node:v8').setFlagsFromString('--expose-gc')
    const collect = require('node:vm').runInNewContext('gc')
    const { signal } = new AbortController()
    const measure = async (count) => {
      for (let index = 0; index < count; index++) await $({ signal, timeout: '1m' })`uname -s`
      // Closed handles go in two steps.
      collect()
      await sleep(50)
      collect()
      return [process.memoryUsage().heapUsed, fs.readdirSync('/proc/self/fd').length]
    }
    const [before, after] = [await measure(200), await measure(1000)]
    return [
      after[0] - before[0],
      after[1] - before[1],
      require('node:events').getEventListeners(signal, 'abort').length,
    ]
  }
  const [heap, ...counts] = await evaluate(grows)
  // Compiled code still grows a little. Keeping the commands themselves would take over 10 MB.
  expect(heap).toBeLessThan(2e6)
  expect(counts).toEqual([0, 0])
})

const RANDOM = 'head -c 120M /dev/urandom > random'

test.for([
  ['a fast reader', 'cat > copy'],
  ['a reader that stops now and then', 'for _ in 1 2 3; do head -c 30M; sleep 0.1; done > copy; cat >> copy'],
])('past maxBuffer, %s gets every byte in order, and all are counted', async ([, reader]) => {
  const copies = async (reader) => {
    const writer = $({ maxBuffer: 1000 })`cat random`
    await writer.pipe`${$.raw(reader)}`
    return [await $`cmp random copy`.exitCode, writer.stdout.bytesRead]
  }
  const sandbox = new Sandbox()
  await sandbox.output(RANDOM)
  expect(await sandbox.evaluate(copies, reader)).toEqual([0, 120 * 2 ** 20])
})

test('past maxBuffer, a listener, a log and a second reader each see every byte', async () => {
  const counts = async () => {
    const size = { listener: 0, log: 0 }
    const counter = (name) => (chunk) => {
      size[name] += chunk.length
    }
    const lines = (options) => $({ maxBuffer: 1000, ...options })`head -c 100M < <(yes)`
    const [heard, shared] = [lines(), lines()]
    const logged = lines({ log: ({ kind, data }) => kind === 'stdout' && counter('log')(data) })
    const readers = [heard, logged, shared, shared].map((writer) => writer.pipe`wc -c`)
    heard.stdout.on('data', counter('listener'))
    return [...(await Promise.all(readers)).map(Number), size.listener, size.log]
  }
  expect(await evaluate(counts)).toEqual(Array(6).fill(100 * 2 ** 20))
})

test('past maxBuffer, a failure still quotes the end, a reader may leave, and a timeout is heard', async () => {
  const ends = async () => {
    const small = $({ maxBuffer: 1000, nothrow: true })
    const failing = small`head -c 100M < <(yes); echo last words; exit 3`
    await failing.pipe`wc -c`
    const left = await small`cat /dev/zero`.pipe`head -c 100M`.pipe`wc -c`
    const endless = small({ timeout: 500 })`cat /dev/zero`
    await endless.pipe`cat >/dev/null`.nothrow()
    return [require('node:util').inspect(await failing), Number(left), (await endless).signal]
  }
  expect(await evaluate(ends)).toEqual([expect.stringMatching(/y\\n.*last words/s), 100 * 2 ** 20, 'SIGTERM'])
})

test('past maxBuffer, a reader of two commands gets the bytes of both through their streams', async () => {
  const shares = async () => {
    const reader = $({ stdio: 'pipe' })`wc -c`
    const writers = [0, 1].map(
      () => $({ maxBuffer: 1000 })`head -c 100M /dev/zero; until [ -e go ]; do sleep 0.01; done`,
    )
    for (const writer of writers) writer.pipe(reader)
    while (writers.some(({ stdout }) => stdout.bytesRead < 100 * 2 ** 20)) await sleep(10)
    fs.writeFileSync('go', '')
    // Bytes that bypass a stream may be cut anywhere, and the other command's would then tear a line.
    const { get } = Object.getOwnPropertyDescriptor(require('node:net').Socket.prototype, 'bytesRead')
    return [Number(await reader), ...writers.map(({ stdout }) => get.call(stdout))]
  }
  expect(await evaluate(shares)).toEqual([200, 100, 100].map((mebibytes) => mebibytes * 2 ** 20))
})
