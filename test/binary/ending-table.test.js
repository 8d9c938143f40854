// Every reason for a script to end, by every kind of open work, by every state of its output.
import { existsSync } from 'node:fs'
import { constants } from 'node:os'
import { expect, test } from 'vitest'
import { isRunning } from '../support/processes.js'
import { Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'
import { openTerminal } from '../support/terminal.js'

const REASONS = {
  'a throw': ["throw new Error('failed')", 1],
  'a rejection': ["Promise.reject(new Error('failed'))", 1],
  'SIGINT to the group': ["process.kill(0, 'SIGINT')", 'SIGINT'],
  SIGTERM: ["process.kill(process.pid, 'SIGTERM')", 'SIGTERM'],
  SIGHUP: ["process.kill(process.pid, 'SIGHUP')", 'SIGHUP'],
}

const WORK = {
  'a command': 'await command()',
  'a server': "await once(require('http').createServer().listen(0, '127.0.0.1'), 'close')",
  parallel: 'await parallel([1, 2, 3], command, { limit: 2, label: true })',
  'a spinner': "await spinner('working', command)",
  'a question': "await question('go? ')",
}

const piped = (sandbox, redirection) => sandbox.start('bash', ['--norc', '-c', `exec zx a.mjs ${redirection}`])
const OUTPUTS = {
  'a pipe': (sandbox) => piped(sandbox, '').done,
  'a file': (sandbox) => piped(sandbox, '>log 2>&1').done,
  'a terminal': (sandbox) => openTerminal(sandbox, 'zx a.mjs').done,
  full: (sandbox) => piped(sandbox, '>/dev/full 2>&1').done,
  closed(sandbox) {
    const { child, done } = piped(sandbox, '')
    for (const stream of [child.stdout, child.stderr]) stream.destroy()
    return done
  },
}

/** Work that prints meets an unwritable output before the reason comes, and the first reason wins. */
const EARLIER_CODES = { 'a question, closed': 141, 'a question, full': 1, 'a spinner, full': 1 }

const scriptFor = (reason, work) => `import { once } from 'node:events'
const command = () => $\`echo $$ >> pids; exec sleep 600\`
const note = (line) => fs.appendFileSync('notes', line + '\\n')
defer(() => note('last'))
defer(async () => {
  echo('undoing'); console.error('undoing')
  await sleep(20)
  await $({ stdio: 'inherit' })\`echo undoing; echo undoing >&2\`
  await $\`echo undoing\`.pipe(process.stdout)
  note(await $\`echo undoing >&2; for pid in $(cat pids); do grep -s '^State:.[RS]' /proc/$pid/status || true; done; echo undone\`.then((output) => output.stdout.trim()))
})
defer.onFailure(() => note('first'))
;(async () => { try { ${WORK[work]} } finally { note('went on') } })()
await sleep(250)
while (${/command/.test(WORK[work])} && fs.readFileSync('pids').length === 0) await sleep(20)
${REASONS[reason][0]}
await sleep('10m')`

for (const [r, reason] of Object.keys(REASONS).entries()) {
  for (const [w, work] of Object.keys(WORK).entries()) {
    for (const [o, output] of Object.keys(OUTPUTS).entries()) {
      // The usual suite has every pair of the three.
      test(`${reason}, with ${work} open and the output ${output}`, (r + w) % 5 === o ? {} : SLOW, async () => {
        const sandbox = new Sandbox({ 'a.mjs': scriptFor(reason, work), pids: '' })
        const { code } = await OUTPUTS[output](sandbox)
        const wanted = EARLIER_CODES[`${work}, ${output}`] ?? REASONS[reason][1]
        const isNumbered = output === 'a terminal' && typeof wanted === 'string'
        expect({
          code,
          notes: existsSync(sandbox.path('notes')) && sandbox.read('notes'),
          running: sandbox
            .read('pids')
            .split('\n')
            .filter((pid) => pid && isRunning(pid)),
        }).toEqual({
          code: isNumbered ? 128 + constants.signals[wanted] : wanted,
          notes: 'first\nundone\nlast\n',
          running: [],
        })
      })
    }
  }
}
