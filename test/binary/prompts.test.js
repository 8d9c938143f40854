import { createServer } from 'node:http'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'
import { openTerminal } from '../support/terminal.js'

const [UP, DOWN] = ['\x1b[A', '\x1b[B']
const open = (script, line = 'zx a.mjs') => openTerminal(new Sandbox({ 'a.mjs': script }), line)

/** What a call gives, or the message that it rejects with, when `input` is piped in. */
async function piped(call, input) {
  const script = `echo('\\n' + JSON.stringify(await ${call}.catch((error) => error.message)))`
  const output = await new Sandbox({ 'a.mjs': script, input }).output('cat input | zx a.mjs')
  return JSON.parse(output.trimEnd().split('\n').at(-1))
}

async function converse(terminal, steps) {
  for (const [seen, keys] of steps) {
    await terminal.see(seen)
    terminal.type(keys)
  }
  return (await terminal.done).code
}

describe('from a pipe', () => {
  const PORTS = "[{ label: 'web', value: 80 }, { label: 'a, b', value: 0 }, 'ssh']"
  test.for([
    ["Promise.all([1, 2, 3, 4].map(() => confirm('Go?')))", 'Y\n no \r\nYES\nn', [true, false, true, false]],
    ["confirm('Go?', { default: false })", '\n', false],
    ["confirm('Go?')", '\n', 'Answer yes or no to "Go?", not an empty line'],
    ["confirm('Go?', { default: true })", 'yep\ny\n', 'Answer yes or no to "Go?", not "yep"'],
    ["confirm('Go?', { default: true })", '', 'The input ended before an answer to "Go?"'],
    ["confirm('Go?', { default: 'no' })", '\n', expect.stringContaining("not { default: 'no' }")],
    [`select('Port?', ${PORTS})`, 'web\n', 80],
    [`select('Port?', ${PORTS}, { default: 0 })`, '\n', 0],
    [`select('Port?', ${PORTS}, { multiple: true })`, 'ssh, a, b,web,ssh\n', [80, 0, 'ssh']],
    [`select('Port?', ${PORTS}, { multiple: true, default: [] })`, '\n', []],
    [`select('Port?', ${PORTS})`, 'we\n', 'Answer "Port?" with one of "web", "a, b", "ssh", not "we"'],
    [`select('Port?', ${PORTS})`, '\n', expect.stringContaining('not an empty line')],
    [`select('Port?', ${PORTS}, { multiple: true })`, 'web,ftp\n', expect.stringContaining('not "ftp"')],
    [`select('Port?', ${PORTS}, { default: 80 })`, '', 'The input ended before an answer to "Port?"'],
    [`select('Port?', ${PORTS}, { default: 81 })`, '\n', expect.stringContaining('81, is not the value')],
    ["select('Port?', ['a', { label: 'a', value: 1 }])", 'a\n', expect.stringContaining('More than one choice')],
    ["select('Port?', [])", '\n', expect.stringContaining('at least one choice')],
    ["select('Port?', [80])", '80\n', expect.stringContaining('a string or { label, value }, not 80')],
    ["progress('Work', -1, () => {})", '', expect.stringContaining('total of progress() must be a number')],
    ["progress('Work', 1, (tick) => tick('1'))", '', expect.stringContaining('count of tick() must be a number')],
  ])('%s with %j', async ([call, input, expected]) => {
    expect(await piped(call, input)).toEqual(expected)
  })
})

test('a script may have its own confirm, select and progress', async () => {
  const script =
    'const confirm = 1; let select = 2; function progress() { return 3 }; echo(confirm, select, progress())'
  expect(await new Sandbox({ 'a.mjs': script, 'a.cjs': script }).output('zx a.mjs; zx a.cjs')).toBe('1 2 3\n1 2 3\n')
})

describe('on a terminal', () => {
  const MENU = "select('Where?', ['dev', 'staging', 'live'])"

  test('confirm() asks again until it has an answer', async () => {
    const steps = [
      ['Go? [y/n] ', '\r'],
      ['not an empty line', 'maybe\r'],
      ['not "maybe"', 'No\r'],
      ['got false', ''],
    ]
    expect(await converse(open("echo('got', await confirm('Go?'))"), steps)).toBe(0)
  })

  test.for([
    ['', `${DOWN}\r`, '"staging"'],
    ['', `${UP}\r`, '"live"'],
    ['', 'live\r', '"live"'],
    ["default: 'live'", 'd\r', '"dev"'],
    ["default: 'staging'", '\r', '"staging"'],
    ['multiple: true', `\r${UP} ${DOWN} \r`, '["dev","live"]'],
    ["multiple: true, default: ['live']", ' \r', '[]'],
  ])('a menu with { %s } takes %j', async ([options, keys, expected]) => {
    const terminal = open(`echo('got', JSON.stringify(await ${MENU.slice(0, -1)}, { ${options} })))`)
    await converse(terminal, [['live', keys]])
    expect(terminal.screen()).toContain(`got ${expected}`)
  })

  test('questions that are asked together take typed-ahead answers in turn, under no spinner', async () => {
    const all = `Promise.all([${MENU}, confirm('Go?'), ${MENU}, question('Name? ')])`
    const terminal = open(
      `echo('got', await spinner('spinning', () => (sleep(300).then(() => echo('later')), ${all})))`,
    )
    await converse(terminal, [['later', `${DOWN}\ryes\r\rbob\r`]])
    expect(terminal.screen()).toContain('got staging,true,dev,bob')
    expect(terminal.screen()).not.toContain('spinning')
  })

  test('without colours, a menu of check boxes shows its cursor, also below other output', async () => {
    const script = `sleep(300).then(() => console.error('later'))\necho('got', await ${MENU.slice(0, -1)}, { multiple: true }))`
    const steps = [
      ['dev <', ''],
      ['later', DOWN],
      ['Where?', ''],
      ['staging <', ' \r'],
      ['got staging', ''],
    ]
    expect(await converse(open(script, 'env NO_COLOR=1 zx a.mjs'), steps)).toBe(0)
  })

  describe.for([MENU, "confirm('Where?', { default: true })"])('at %s', (call) => {
    test.for([
      ['Ctrl-C', '\x03', 130],
      ['Ctrl-D', '\x04', 1],
      ['SIGTERM', '', 143],
    ])('%s gives no answer, and leaves the terminal as it was', async ([, key, code]) => {
      const kill = key ? '' : 'setTimeout(() => process.kill(process.pid), 200)'
      const line = `sh -c 'a=$(stty -g); zx a.mjs; echo code $?; [ $a = $(stty -g) ] && echo same'`
      const terminal = open(`${kill}\nawait ${call}\necho('went' + ' on')`, line)
      await converse(terminal, [['Where?', key]])
      expect(terminal.screen()).toMatch(new RegExp(`code ${code}\\s+same`))
      expect(terminal.screen()).not.toContain('went on')
      expect(terminal.output.stdout).not.toContain('\x1b[?25l')
    })
  })

  test('a menu keeps its place after a SIGINT handler, and after Ctrl-Z and fg', async () => {
    const script = `process.on('SIGINT', () => echo('handled'))\necho('got', await ${MENU})`
    const steps = [
      ['ready:', 'zx a.mjs; true\r'],
      ['Where?', `${DOWN}\x03`],
      ['handled', ''],
      ['● staging', '\x1a'],
      ['Stopped', 'fg\r'],
      ['● staging', `${DOWN}\r`],
      ['got live', 'exit\r'],
    ]
    expect(await converse(open(script, 'env PS1=ready: bash --norc -i'), steps)).toBe(0)
  })
})

describe('progress()', () => {
  test('draws a bar, and wipes it when the callback throws', async () => {
    const work = "async (tick) => { tick(); tick(2); await $`read`; throw new Error('broke') }"
    const terminal = open(`await progress('Work', 4, ${work}).catch((error) => echo(error.message))`)
    await converse(terminal, [[`Work ${'█'.repeat(18)}${'░'.repeat(6)} 3/4`, '\r']])
    expect(terminal.lines().slice(-2)).toEqual(['broke', ''])
  })

  test('draws during synchronous work, and leaves nothing', async () => {
    const terminal = open("await progress('Work', undefined, (tick) => { $.sync`sleep 0.2`; tick(7) })")
    await terminal.done
    expect([terminal.screen().includes('Work 7'), terminal.lines()]).toEqual([true, ['']])
  })

  test.for(['env CI=1 zx a.mjs', 'zx --quiet a.mjs', "sh -c 'zx a.mjs 2>&1 | cat'"])(
    'draws nothing in %s',
    async (line) => {
      const terminal = open(
        "console.log(await progress('Work', 1, (tick) => sleep(300).then(tick).then(() => 'result')))",
        line,
      )
      await terminal.done
      expect(terminal.screen().trim()).toBe('result')
    },
  )
})

const BODY = Buffer.alloc(4000, 'a')
const PACKED = gzipSync(BODY)

test.for([
  ['a bar', { 'content-length': 4000 }, BODY, 1000, `file ${'█'.repeat(6)}${'░'.repeat(18)} 1.0 kB/4.0 kB`],
  ['a count, with no length', {}, BODY, 1000, 'file 1.0 kB\r'],
  [
    'a count, if compressed',
    { 'content-length': PACKED.length, 'content-encoding': 'gzip' },
    PACKED,
    -4,
    'file 4.0 kB\r',
  ],
])('a download to a path shows %s', async ([, headers, body, pauseAt, shown], { onTestFinished }) => {
  let finish
  const server = createServer((_, response) => {
    response.writeHead(200, headers).write(body.subarray(0, pauseAt))
    finish = () => response.end(body.subarray(pauseAt))
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => server.close())
  const terminal = open(
    `await fetch('http://127.0.0.1:${server.address().port}').pipe('file')\necho(fs.statSync('file').size)`,
  )
  await terminal.see(shown)
  finish()
  await terminal.done
  expect(terminal.lines()).toEqual(['4000', ''])
})
