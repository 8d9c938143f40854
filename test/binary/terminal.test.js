import { describe, expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'
import { openTerminal } from '../support/terminal.js'

const open = (script, line = 'zx a.mjs') => openTerminal(new Sandbox({ 'a.mjs': script, 'a.md': script }), line)

test('question() completes choices, and hides what it is asked to', async () => {
  const terminal = open(
    'const a = await question("colour? ", { choices: ["green", "red"] })\nconst b = await question("word? ", { hidden: true })\necho`got ${a} ${b.toUpperCase()}`',
  )
  await terminal.see('colour? ')
  terminal.type('gr')
  await terminal.see('gr')
  terminal.type('\t')
  await terminal.see('een')
  terminal.type('\r')
  await terminal.see('word? ')
  terminal.type('secret\r')
  await terminal.see('got green SECRET')
  expect([(await terminal.done).code, terminal.screen().includes('secret')]).toEqual([0, false])
})

test.for([
  ['Ctrl-C', '\x03', 130],
  ['Ctrl-D', '\x04', 1],
])('%s at a question ends the script', async ([, key, code]) => {
  const terminal = open('await question("sure? "); echo("went on")')
  await terminal.see('sure? ')
  terminal.type(key)
  expect([(await terminal.done).code, terminal.screen().includes('went on')]).toEqual([code, false])
})

test('an awaited command reads the terminal, also after a question', async () => {
  const terminal = open(
    'await question("first? "); echo(await $`test -t 0; printf "second? " >&2; read a; echo "<$a>"`.then((output) => output.stdout))',
  )
  await terminal.see('first? ')
  terminal.type('\r')
  await terminal.see('second? ')
  terminal.type('typed\r')
  await terminal.see('<typed>')
  expect((await terminal.done).code).toBe(0)
})

test('a spinner turns, and leaves a clean line', async () => {
  const terminal = open('await spinner("working", () => $`read`); echo("done")')
  await terminal.see('⠙ working\r')
  terminal.type('\r')
  expect((await terminal.done).stdout).toContain(`${' '.repeat(99)}\rdone`)
})

test('in the REPL, Ctrl-C stops the running command or wait, and the session goes on', async () => {
  const terminal = open('', 'zx --repl')
  await terminal.see('❯ ')
  terminal.type('await $`echo star""ted >&2; sleep 600`\r')
  await terminal.see('started')
  terminal.type('\x03')
  await terminal.see('SIGINT')
  await terminal.see('❯ ')
  terminal.type('await sleep(50).then(() => echo("wai" + "ting")).then(() => new Promise(() => {}))\r')
  await terminal.see('waiting')
  terminal.type('\x03')
  await terminal.see('❯ ')
  terminal.type('await $`echo rea""dy >&2; read a; echo "<$a>"`\r')
  await terminal.see('ready')
  terminal.type('typed\r')
  await terminal.see('<typed>')
  await terminal.see('❯ ')
  terminal.type('\x04')
  expect((await terminal.done).code).toBe(0)
})

test("a recipe's prompt asks again after a wrong answer, and stops the recipe when cancelled", async () => {
  const ask = (name) =>
    `await prompt('${name}', { type: 'text', message: '${name}?', validate: (text) => text === 'ab' || 'too short' })`
  const terminal = open(
    `\`\`\`ts\necho('got', ${ask('FIRST')})\n${ask('SECOND')}\necho('went on')\n\`\`\``,
    'mzx run a.md',
  )
  await terminal.see('FIRST?')
  terminal.type('a\r')
  await terminal.see('too short')
  terminal.type('b\r')
  await terminal.see('got ab')
  await terminal.see('SECOND?')
  terminal.type('\x03')
  expect((await terminal.done).code).toBe(1)
  expect(terminal.screen()).toMatch(/SECOND: the prompt was cancelled\s+at .*a\.md:3/)
  expect(terminal.screen()).not.toContain('went on')
})

test('with no script, zx prints its help and does not wait for the terminal', async () => {
  expect(await open('', 'zx').done).toMatchObject({ code: 1, stdout: expect.stringContaining('Usage') })
})

describe.for(['$', '$.sync'])('a command of %s that holds the terminal', (tag) => {
  test.for([
    ['stdout', 'printf "Need x\\\\nGo on? "; read a', 'Need x|Go on? y'],
    ['a quiet stderr', 'touch f; rm -i f', "rm: remove regular empty file 'f'? y"],
    ['stderr, after a menu,', 'echo 1 apple; echo 2 pear; read -p "Which? " a', '1 apple|2 pear|Which? y'],
    ['a line of its own', 'echo "Go on?"; read a', 'Go on?'],
  ])('has its prompt on %s shown', async ([, line, shown]) => {
    const terminal = open(`$.quiet = true\nawait ${tag}\`${line}\`\necho('done')`)
    await terminal.see('?')
    terminal.type('y\r')
    await terminal.done
    expect(terminal.lines().filter((each) => each !== 'y')).toEqual([...shown.split('|'), 'done', ''])
  })

  test('leaves nothing on the screen if it was only slow', async () => {
    const terminal = open(`echo('got', await ${tag}\`echo one; sleep 0.6; printf tw; sleep 0.6; echo o\`.lines())`)
    await terminal.done
    expect([terminal.lines(), terminal.screen().startsWith('one')]).toEqual([['got one,two', ''], false])
  })
})

const HAS_TERMINAL = '$`test -t 0 && echo terminal || cat && echo none`.lines().then(([first]) => first)'

test('a script in the background does not give the terminal to a command', async () => {
  const terminal = open(`echo('has', await ${HAS_TERMINAL})`, `bash -c 'set -m; zx a.mjs & wait; zx a.mjs'`)
  await terminal.see('has none')
  await terminal.see('has terminal')
})

test('nor does one with a question open', async () => {
  const terminal = open(
    `const answer = question('name? ')\necho('has', await ${HAS_TERMINAL})\necho('got', await answer)`,
  )
  await terminal.see('has none')
  terminal.type('bob\r')
  await terminal.see('got bob')
})

test('question() keeps answers that are typed ahead', async () => {
  const terminal = open(
    "echo('ready'); await sleep(500)\nconst all = []\nfor (const n of '1234') all.push(await question(`${n}? `))\necho('got', all)",
  )
  await terminal.see('ready')
  terminal.type('a\rb\r')
  await terminal.see('3? ')
  terminal.type('c\r\nd\r')
  await terminal.see('got a,b,c,d')
  expect((await terminal.done).code).toBe(0)
})

test('question() survives Ctrl-Z and fg, with what was typed', async () => {
  const terminal = open("echo('got', await question('name? '))", 'env PS1=ready: bash --norc -i')
  for (const [seen, keys] of [
    ['ready:', 'zx a.mjs; true\r'],
    ['name? ', 'bo'],
    ['bo', '\x1a'],
    ['Stopped', 'fg\r'],
    ['name? bo', 'b\r'],
    ['got bob', 'exit\r'],
  ]) {
    await terminal.see(seen)
    terminal.type(keys)
  }
  expect((await terminal.done).code).toBe(0)
})

test("Ctrl-C at a question runs the script's handler, and the question stays if the script does", async () => {
  const terminal = open("process.on('SIGINT', () => echo('handled'))\necho('got', await question('go? '))")
  await terminal.see('go? ')
  terminal.type('\x03')
  await terminal.see('handled')
  await terminal.see('go? ')
  terminal.type('y\r')
  await terminal.see('got y')
})

test('a signal at a question leaves the terminal as it was', async () => {
  const script = `await $\`true\`
    const mode = () => require('child_process').execSync('stty -g </dev/tty', { encoding: 'utf8' })
    const before = mode()
    setInterval(() => mode() !== before && (echo('mode changed'), process.kill(process.pid)), 50)
    await question('go? ')`
  const terminal = open(script, `sh -c 'a=$(stty -g); zx a.mjs; echo code $?; [ $a = $(stty -g) ] && echo same'`)
  await terminal.done
  expect(terminal.screen()).toMatch(/go\? .*mode changed.*code 143\s+same/s)
})

test('a script that came from stdin asks on the terminal', async () => {
  const terminal = open("echo('got', await question('name? '))", `sh -c 'cat a.mjs | zx | cat'`)
  await terminal.see('name? ')
  terminal.type('bob\r')
  await terminal.see('got bob')
  expect((await terminal.done).code).toBe(0)
})

test('a spinner garbles neither output nor a prompt', async () => {
  const terminal = open(`await spinner('a title that is much longer than the output', async () => {
    const steps = [
      () => echo('a'),
      () => $\`echo b >&2\`,
      () => $({ stdio: 'inherit' })\`echo c; sleep 0.3; echo d\`,
      () => $\`printf e >&2; sleep 0.3; echo f >&2\`,
      () => spinner('inner '.repeat(40), () => sleep(300)),
      () => question('first? '),
      () => {
        const asking = $\`printf 'second? ' >/dev/tty; read a </dev/tty\`
        const answered = asking.then(() => {})
        // zx knows of the prompt only once the command is reading. No frame must fall into the instant before that.
        const proc = '/proc/' + asking.pid
        const isReading = () => fs.readlinkSync(proc + '/fd/0') === '/dev/tty' && /^(0|63) 0x0 /.test(fs.readFileSync(proc + '/syscall'))
        while (!isReading());
        return answered
      },
    ]
    for (const step of steps) await sleep(250).then(step)
  })`)
  for (const prompt of ['first? ', 'second? ']) {
    await terminal.see(prompt)
    await new Promise((resolve) => setTimeout(resolve, 400))
    terminal.type('y\r')
  }
  await terminal.done
  expect(terminal.screen()).toContain('a title')
  expect(terminal.lines()).toEqual(['a', 'b', 'c', 'd', 'ef', 'first? y', 'second? y', ''])
})

test('the REPL takes several lines, pasted lines and answers, and goes on after errors', async () => {
  const terminal = open('', 'zx --repl')
  for (const [seen, keys] of [
    ['❯ ', 'if (true) {\r'],
    ['| ', 'echo("in" + "side")\r'],
    ['| ', '}\r'],
    ['inside', 'const name = await question("na" + "me? ")\r'],
    ['name? ', 'process.exit(7)\r'],
    ['❯ ', 'void question("la" + "ter? ").then((answer) => echo(answer.length))\r'],
    ['later? ', 'process.exit(7)\r'],
    ['15', 'await sleep(50)\rname.toUpperCase()\r'],
    ['PROCESS.EXIT(7)', 'await question("ag" + "ain? ")\r'],
    ['again? ', '\x03'],
    ['interrupted', 'await $`exit 3`\r'],
    ['exit code: 3', 'no.such\r'],
    ['no is not defined', 'echo("lo" + "oping"); for (;;);\r'],
    ['looping', '\x03'],
    ['interrupted', '$.sync`echo sl""eeping >&2; sleep 600`\r'],
    ['sleeping', '\x03'],
    ['❯ ', '$.sync`expr 6 "*" 7`\r'],
    ['42', '.exit\r'],
  ]) {
    await terminal.see(seen)
    terminal.type(keys)
  }
  expect((await terminal.done).code).toBe(0)
})

test('a question waits for a command that is reading the terminal', async () => {
  const terminal = open(
    "$`read -p 'first? ' a; echo got $a >&2`.then(() => {})\nawait sleep(700)\necho('then', await question('second? '))",
  )
  await terminal.see('first? ')
  await new Promise((resolve) => setTimeout(resolve, 1200))
  terminal.type('a\r')
  await terminal.see('second? ')
  terminal.type('b\r')
  await terminal.see('then b')
  expect(terminal.screen()).toContain('got a')
})
