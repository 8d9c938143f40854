import { describe, expect, test } from 'vitest'
import { IS_NATIVE, peakKilobytes, Sandbox } from '../support/sandbox.js'
import { SLOW, slowAfter } from '../support/slow.js'

const DIGEST = 'const digest = (data) => require("crypto").createHash("md5").update(data).digest("hex")\n'
/** Gives a script `seq COUNT` as its stdin, in each way that scripts get one. */
const FEEDS = {
  'a pipe': async (sandbox, count) => sandbox.output(`seq ${count} | zx a.mjs`),
  'a file': async (sandbox, count) => sandbox.output(`seq 0 ${count} > in; { read; zx a.mjs; } < in`),
  async 'a socket'(sandbox, count) {
    const { child, done } = sandbox.start('zx', ['a.mjs'])
    child.stdin.end(Array.from({ length: count }, (_, at) => `${at + 1}\n`).join(''))
    const { stdout, stderr } = await done
    return stdout + stderr
  },
}

describe.for(Object.keys(FEEDS))('with %s as stdin', (feed) => {
  const run = (script, count) => FEEDS[feed](new Sandbox({ 'a.mjs': script }), count)

  slowAfter(1, ['$', '$.sync', '$({ stdio: ["inherit"] })'])(
    'the script gets all of it after a command of %s has, however much it is',
    async (tag) => {
      const script = `${DIGEST}const expected = digest((await $({ input: '' })\`seq 2000000\`).stdout)
        echo(\`\${await ${tag}\`md5sum\`}\`.startsWith(expected), digest(await stdin()) === expected)`
      expect(await run(script, 2e6)).toBe('true true\n')
    },
  )

  test('a loop over it sees every line, whatever its commands read', async () => {
    const script = `let count = 0
      for await (const line of require('readline').createInterface({ input: process.stdin })) {
        if (Number(line) !== ++count) throw new Error(\`\${line} is not \${count}\`)
        if (count % 40_000 === 1) await $\`cat >/dev/null\`
        if (count % 40_000 === 2) $.sync\`head -c 100000\`
      }
      echo(count)`
    expect(await run(script, 100_000)).toMatch(/^100000\n(zx: warning: .*read before.*\n)?$/)
  })

  test('each command gets what the script has not read yet', async () => {
    const script =
      'echo(await $`head -1`, await question(), await $`head -2`.lines(), $.sync`wc -l`, await question(), await $`head -1`)'
    expect(await run(script, 50_000)).toMatch(/^1 1 2,3 49999 2 3\n(zx: warning: .*read before.*\n)?$/)
  })

  test('a script that never reads it hands it from one command to the next', async () => {
    const script =
      '// No question(), no stdin().\nconst question = 1\nvoid [question, process.stdin.isTTY, $`true`.stdin]\necho(await $`read a; echo $a`, $.sync`read a; echo $a`)'
    expect(await run(script, 5)).toBe('1 2\n')
  })
})

test.for([
  ['import { stdin as input } from "node:process"', 'Array.fromAsync(input)'],
  ['const { stdin: input } = process', 'Array.fromAsync(input)'],
  ['import own from "node:process"', 'Array.fromAsync(own.stdin)'],
  ['import * as zx from "zx"', 'zx.stdin()'],
  ['import { read } from "./lib.mjs"', 'read()'],
  ['', '(await import("./lib.mjs")).read()'],
])('reading is foreseen in %s %s', async ([head, read]) => {
  const sandbox = new Sandbox({
    'a.mjs': `${head}\nawait $\`cat\`\necho(\`\${await ${read}}\`.trim())`,
    'lib.mjs': 'export const read = () => question()',
  })
  expect(await sandbox.output('echo kept | zx a.mjs')).toBe('kept\n')
})

test.for([
  ['', 'seq 3 | loop'],
  ['if (argv.ask) await question()', 'seq 3 > in; loop < in'],
  ...(IS_NATIVE ? [['if (argv.ask) await question()', 'seq 3 | loop']] : []),
])('a loop around zx keeps its lines: %s %s', async ([code, line]) => {
  const sandbox = new Sandbox({
    'a.mjs': `await $\`sleep 0.1\`; for (const n of '12345') await $\`true\`; $.sync\`true\`\n${code}`,
  })
  expect(await sandbox.output(`loop() { while read n; do zx a.mjs; echo $n; done; }; ${line}`)).toBe('1\n2\n3\n')
})

describe('no warning says that input was read twice by commands that', () => {
  const run = (script, feed) =>
    new Sandbox({ 'a.mjs': `${script}\necho((await stdin()).length)` }).output(`${feed} | zx a.mjs 2>&1`)

  test('have closed their stdin before it comes', async () => {
    const script = `await Promise.all([1, 2].map((n) =>
      $\`exec <&-; touch closed\${n}; until [ -e sent ]; do sleep 0.02; done; sleep 0.1\`))`
    const feed = '{ until [ -e closed1 ] && [ -e closed2 ]; do sleep 0.02; done; echo a; touch sent; }'
    expect(await run(script, feed)).toBe('2\n')
  })

  test('leave more unread than a pipe holds', async () => {
    // The job keeps the pipe open, so that the write is still under way when the command ends.
    const script = 'await $`wc -c`\nawait $`sleep 0.5 <&0 >/dev/null 2>&1 & sleep 0.1`'
    expect(await run(script, 'head -c 10000000 /dev/zero')).toBe('10000000\n')
  })

  test('get a socket from Node, and leave it alone', async () => {
    const script = `$.spawn = (...args) => require('node:child_process').spawn(...args)
      await $\`sleep 0.1\`\nawait $\`sleep 0.1\``
    expect(await run(script, 'echo a')).toBe('2\n')
  })
})

test('input that comes late reaches a command, and an open pipe does not keep the script alive', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      'for (const run of [$, $.sync]) echo((await run`echo ready >&2; head -1`).stdout.trim(), await question())',
  })
  const { child, output, done } = sandbox.start('zx', ['a.mjs'])
  for (const count of [1, 2]) {
    await expect.poll(() => output.stderr, { timeout: 20_000 }).toBe('ready\n'.repeat(count))
    child.stdin.write(`line${count}\n`)
  }
  expect((await done).stdout).toBe('line1 line1\nline2 line2\n')
})

test('memory stays bounded while a command reads far ahead', SLOW, async () => {
  const script = `echo(await $\`wc -c\`)
    let size = 0
    for await (const chunk of process.stdin) size += chunk.length
    echo(size, peakKilobytes() < 250 * 1024)
    ${peakKilobytes}`
  expect(await new Sandbox({ 'a.mjs': script }).output('head -c 400M /dev/zero | zx a.mjs')).toBe(
    '419430400\n419430400 true\n',
  )
})

test('if what a command read cannot be kept, the command gets it all, and the script gets an error', async () => {
  const sandbox = new Sandbox({ 'a.mjs': 'console.error(`${await $`wc -c`}`); await stdin()' })
  expect(await sandbox.failure('head -c 20M /dev/zero | TMPDIR=/no/such zx a.mjs')).toMatch(
    /^20971520\nError: The script cannot read its stdin: .*could not be kept in .no.such \(ENOENT\)/,
  )
})

test("a command does not leave the script's stdin in blocking mode", async () => {
  const script = `const flags = () => parseInt(/flags:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/fdinfo/0', 'utf8'))[1], 8)
    const isBlocking = () => !(flags() & fs.constants.O_NONBLOCK)
    void process.stdin.isTTY
    await $\`true\`
    const afterAsync = isBlocking()
    $.sync({ stdio: 'inherit' })\`true\`
    echo(afterAsync, isBlocking())`
  expect(await new Sandbox({ 'a.mjs': script }).output('echo | zx a.mjs')).toBe('false false\n')
})

test.for([
  ['confirm("?", { default: true })', 'n', 'false'],
  ['select("?", ["a", "b"], { default: "a" })', 'b', 'b'],
])('a command does not take the piped answer to %s', async ([ask, answer, expected]) => {
  const sandbox = new Sandbox({ 'a.mjs': `await $\`read line\`\necho(await ${ask})` })
  expect(await sandbox.output(`printf '${answer}\\n\\n' | zx a.mjs`)).toMatch(new RegExp(` ${expected}\\n$`))
})
