import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { evaluate, Sandbox } from '../support/sandbox.js'
import { openTerminal } from '../support/terminal.js'

const run = (script, line = 'zx a.mjs', env = {}) => new Sandbox({ 'a.mjs': script }).run(line, env)

test('results keep their order, within the limit, and each callback has a context of its own', async () => {
  const result = await evaluate(async () => {
    let [running, most] = [0, 0]
    const work = async (delay, index) => {
      most = Math.max(most, ++running)
      $.env = { ...process.env, INDEX: `${index}` }
      await sleep(delay)
      running--
      return (await $`printenv INDEX`).stdout.trim()
    }
    return [await parallel([60, 1, 30, 1, 1], work, { limit: 2 }), most, $.env.INDEX ?? null, await parallel([], work)]
  })
  expect(result).toEqual([['0', '1', '2', '3', '4'], 2, null, []])
})

test('the limit is by default the number of cores, and at least 4', async () => {
  const [most, cores] = await evaluate(async () => {
    let [running, most] = [0, 0]
    await parallel(new Array(500).keys(), async () => {
      most = Math.max(most, ++running)
      await sleep(1)
      running--
    })
    return [most, os.availableParallelism()]
  })
  expect(most).toBe(Math.max(4, cores))
})

test('items are taken as they are needed, and an endless source is closed at a failure', async () => {
  const result = await evaluate(async () => {
    let [taken, isClosed] = [0, false]
    async function* numbers() {
      try {
        for (;;) yield taken++
      } finally {
        isClosed = true
      }
    }
    const work = (number) => number === 5 && Promise.reject(new Error('five'))
    const { message } = await parallel(numbers(), work, { limit: 1 }).catch((error) => error)
    await sleep(1)
    return [message, taken, isClosed, await parallel($`seq 3`, Number)]
  })
  expect(result).toEqual(['five', 6, true, [1, 2, 3]])
})

test('a failure does not wait for a source that has nothing to give', async () => {
  const script = `async function* one() { yield 1; await new Promise(() => {}) }
await parallel(one(), () => $\`exit 3\`).catch((error) => echo(error.exitCode))`
  expect((await run(script)).stdout).toBe('3\n')
})

test('the first failure ends the other commands, of any $, and waits for them and for their finally blocks', async () => {
  const sandbox = new Sandbox()
  const result = await sandbox.evaluate(async () => {
    const outer = $({ nothrow: true, quiet: true })
    const jobs = {
      bad: () => $`until [ -e ready ]; do sleep 0.02; done; exit 3`,
      async slow() {
        try {
          await outer`trap 'sleep 0.2; touch trapped; exit 1' TERM; touch ready; sleep 600 & wait`
          await $`touch went-on`
        } finally {
          await $`touch tidied`
        }
      },
      retrying: () => retry(1000, () => YZX()({ quiet: true })`sleep 600`),
      async polling() {
        while ((await $`sleep 600`.exitCode) !== 0) await $`touch rolled-back`
      },
      sleeping: () => sleep('1h'),
      nested: () => parallel([1, 2], () => $`sleep 600`, { keepGoing: true }),
      async between() {
        while (!fs.existsSync('trapped')) await new Promise((resolve) => setTimeout(resolve, 10))
        await $`touch late`.nothrow()
        await $`touch later`
      },
      never: () => $`touch started`,
    }
    const error = await parallel(Object.values(jobs), (job) => job(), { limit: 7 }).catch((each) => each)
    return [error.exitCode, fs.readdirSync('.').sort()]
  })
  expect(result).toEqual([3, ['ready', 'script.mjs', 'tidied', 'trapped']])
})

test('with keepGoing all run, and the error names those that failed', async () => {
  const sandbox = new Sandbox({
    'a.mjs': `await parallel(['a', 'b', 'c'], (name) => $\`touch \${name}; test \${name} = b\`, { limit: 1, keepGoing: true })`,
  })
  const stderr = await sandbox.failure('zx a.mjs')
  expect(stderr).toMatch(/^AggregateError: 2 of 3 items failed: a, c\n.*command: touch a;.*command: touch c;/s)
  expect(existsSync(sandbox.path('c'))).toBe(true)
})

test('its commands leave the stdin of the script alone', async () => {
  const script =
    'echo(JSON.stringify(await parallel([1, 2], async () => (await $`cat`).stdout + $.sync`cat`.stdout)), await $`cat`)'
  expect((await run(script, 'echo input | zx a.mjs')).stdout).toBe('["",""] input\n')
})

test('labels start whole lines, also the last, and nest', async () => {
  const script = `$.verbose = true
const work = (name) => $\`printf é; sleep 0.1; printf '%s\\\\n\\\\nend' \${name}\`
const [[output]] = await parallel(['x'], () => parallel(['a', 'b'], work, { label: true }), { label: (name, at) => name + at })
echo(JSON.stringify(output.stdout))`
  const { stdout, stderr } = await run(script)
  expect(stdout).toBe('"éa\\n\\nend"\n')
  expect(stderr.split('\n').filter((line) => !line.startsWith('[x0] [b] '))).toEqual([
    String.raw`[x0] [a] $ printf é; sleep 0.1; printf '%s\n\nend' a`,
    '[x0] [a] éa',
    '[x0] [a] ',
    '[x0] [a] end',
    '',
  ])
})

test("labels leave a command's workflow commands alone in GitHub Actions", async () => {
  const script = "await parallel(['a'], () => $`echo ::warning::old >&2; echo text >&2`, { label: true })"
  expect((await run(script, 'zx a.mjs', { GITHUB_ACTIONS: 'true' })).stderr).toBe('::warning::old\n[a] text\n')
})

test('many items take no memory beyond their results', async () => {
  const script = `function* numbers() { for (let at = 0; at < 100000; at++) yield new Array(500).fill(at) }
echo((await parallel(numbers(), async ([first]) => first, { label: 'x' })).at(-1))`
  expect((await run(script, 'zx a.mjs', { NODE_OPTIONS: '--max-old-space-size=24' })).stdout).toBe('99999\n')
})

test.for([
  ["parallel('ab', echo)", 'was given string'],
  ["parallel(glob('*'), echo)", 'has to be awaited'],
  ['parallel([1])', 'a function'],
  ['parallel([1], echo, { limit: 0 })', 'Invalid limit for parallel(): 0'],
])('%s is an error', async ([call, message]) => {
  expect(await new Sandbox({ 'a.mjs': `await ${call}` }).failure('zx a.mjs')).toContain(message)
})

test('a terminal shows the progress, and is left clean', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      'await parallel([1, 2], (n) => n > 1 && $`until [ -e go ]; do sleep 0.02; done; echo hi >&2`, { label: true })',
  })
  const terminal = openTerminal(sandbox, 'zx a.mjs')
  await terminal.see('1/2')
  sandbox.write({ go: '' })
  await terminal.done
  expect(terminal.lines()).toEqual(['[2] hi', ''])
})

const runScript = (script, files, line = 'zx a.mjs') => new Sandbox({ ...files, 'a.mjs': script }).run(line)

test.for([
  [1, /^$/],
  [2, /^zx: warning: an item of parallel\(\) calls cd\(\) while others run.*\n +at .*a.mjs:2.*\n$/],
])('with a limit of %s, each item has its own folder, and the script gets its own back', async ([limit, warning]) => {
  const script = `const start = process.cwd()
    const folders = await parallel(['api', 'docs'], async (name) => {
      cd(name); await sleep(30); cd('in'); await sleep(30)
      await $\`echo \${name}\`.pipe('name')
      return \`\${await $({ cwd: '..' })\`pwd\`}\`
    }, { limit: ${limit} })
    echo(folders.map((folder) => path.relative(start, folder)), process.cwd() === start, await $\`cat api/in/name docs/in/name\`.lines())`
  const { stdout, stderr } = await runScript(script, { 'api/in/x': '', 'api/docs/in/x': '', 'docs/in/x': '' })
  expect(stdout).toBe('api,docs true api,docs\n')
  expect(stderr).toMatch(warning)
})

test("a failure closes a sibling's question, and the next question gets the next line", async () => {
  const script = `await parallel([0, 1, 2], async (item) => item ? question('first? ') : sleep(50).then(() => Promise.reject('failed'))).catch(echo)
    fs.writeFileSync('ready', ''); echo(await question('second? '))`
  const line = '(until [ -e ready ]; do sleep 0.05; done; echo answer) | zx a.mjs'
  expect((await runScript(script, {}, line)).stdout).toBe('first? failed\nsecond? answer\n')
})

test.for(["sleep('1h')", '$`sleep 600`', "(async () => { await sleep('1h') })()"])(
  '%s, which has lost a race, does not use up the cancellation',
  async (loser) => {
    const script = `await parallel([0, 1], async (item) => {
      if (item) { await sleep(50); throw 'failed' }
      await Promise.race([Promise.resolve(), ${loser}])
      await new Promise((resolve) => setTimeout(resolve, 400))
      try { echo(await $\`echo deployed\`) } finally { echo(await $\`echo finally\`) }
    }).catch(echo)`
    expect(await runScript(script)).toEqual({ code: 0, stdout: 'finally\nfailed\n', stderr: '' })
  },
)

test.for([
  ['letFinish', 'await attempt([1, 0, 0], { letFinish: true })', 'done 1\n1\n'],
  ['letFinish and two failures', 'await attempt([1, 2, 0], { letFinish: true })', '1,2\n'],
  ['a clean-up', 'defer(() => attempt([1, 0, 0]))', 'done 1\ndone 2\n1\n'],
])('with %s, a failure stops no running item', async ([, call, stdout]) => {
  const script = `const attempt = (codes, options) =>
      parallel(codes, async (code, at) => { await $\`sleep \${at * 0.2}; exit \${code}\`; echo('done', at) }, { limit: 2, ...options })
        .catch((error) => echo((error.errors ?? [error]).map(({ exitCode }) => exitCode)))
    ${call}`
  expect(await runScript(script)).toEqual({ code: 0, stdout, stderr: '' })
})

test.for([
  ['a preset from outside', 'outer', '/usr', 1],
  ['one with a folder of its own', "outer({ cwd: '/usr' })", '/usr', 0],
  ['one from inside', '$({ nothrow: true })', '/etc', 0],
])('after cd() in an item, %s warns only if it is left behind', async ([, tag, folder, warnings]) => {
  const { stdout, stderr } = await run(`cd('/usr')
    const outer = $({ nothrow: true })
    await parallel([1], async () => {
      cd('/etc')
      echo(await ${tag}\`pwd\`)
    })`)
  expect([stdout, stderr.match(/warning: the command runs in \/usr, .*\n.*a\.mjs:5:/g)?.length ?? 0]).toEqual([
    `${folder}\n`,
    warnings,
  ])
})

test('a preset that follows the cd() of the script itself gets no warning', async () => {
  const script = `const outer = $({ nothrow: true })
    const later = within(() => sleep(10).then(() => outer\`pwd\`))
    cd('/usr')
    echo(await later)`
  expect(await run(script)).toEqual({ code: 0, stdout: '/usr\n', stderr: '' })
})
