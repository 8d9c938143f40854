// Each of these fails if the Node inside the executable has changed an undocumented member that zx relies on.
import { expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { Sandbox } from '../support/sandbox.js'

const IMPORTS = `import * as internals from ${JSON.stringify(fromRoot('src/os/node-internals.ts'))}
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { PassThrough } from 'node:stream'
`

test.for([
  ['isExiting', "echo(internals.isExiting()); process.on('exit', () => echo(internals.isExiting()))", 'false\ntrue'],
  [
    'whenStreamIsMade',
    "internals.whenStreamIsMade('stdin', ({ fd }) => echo('made', fd)); echo('before'); process.stdin; process.stdin",
    'before\nmade 0',
  ],
  [
    'descriptorOf',
    `const { stdout } = spawn('true')
    echo(fs.fstatSync(internals.descriptorOf(stdout)).isSocket())
    echo(internals.descriptorOf(stdout.destroy()))`,
    'true\nundefined',
  ],
  [
    'setBlocking',
    `const { stdout } = spawn('true')
    for (const isBlocking of [true, false]) {
      internals.setBlocking(stdout, isBlocking)
      const [, flags] = /flags:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/fdinfo/' + internals.descriptorOf(stdout)))
      echo(Boolean(parseInt(flags, 8) & fs.constants.O_NONBLOCK))
    }`,
    'false\ntrue',
  ],
  [
    'isReadingDescriptor and stopReadingDescriptor',
    `const { stdout } = spawn('sh', ['-c', 'echo text; touch written; sleep 1'])
    echo(internals.isReadingDescriptor(stdout))
    internals.stopReadingDescriptor(stdout)
    do await sleep(10); while (!fs.existsSync('written'))
    echo(internals.isReadingDescriptor(stdout), stdout.bytesRead)
    process.exit()`,
    'true\nfalse 0',
  ],
  [
    'bufferedBytesOf',
    `const stream = new PassThrough().setEncoding('utf8')
    stream.push(Buffer.from('aé').subarray(0, 2))
    echo(internals.bufferedBytesOf(stream).toString('hex'))`,
    '61c3',
  ],
  [
    'FileStream and markWritten',
    `const stream = fs.createWriteStream('file', { flags: 'a', mode: 0o600 })
    stream.write('abcdef')
    internals.markWritten(stream, stream.writableBuffer[0], 2)
    echo(stream.fd, stream.flags, stream.mode.toString(8), stream.writableLength)
    await once(stream.end(), 'close')
    echo(fs.readFileSync('file'), stream.bytesWritten)`,
    'null a 600 4\ncdef 6',
  ],
  [
    'takeOverWrites',
    `const taken = []
    internals.takeOverWrites(process.stdout, () => taken.length < 2 && ((bytes, done) => done(void taken.push(bytes))))
    process.stdout.write('a')
    process.stdout.cork(); process.stdout.write('b'); process.stdout.write('c'); process.stdout.uncork()
    console.log(taken.join())`,
    'a,bc',
  ],
  [
    'letConsoleThrow',
    `internals.letConsoleThrow()
    process.stderr.write = () => { throw 'thrown' }
    try { console.error('text') } catch (error) { console.log(error) }`,
    'thrown',
  ],
  [
    'filterConsole',
    "const { log } = console; internals.filterConsole('stdout', (text) => text.toUpperCase()); log('text')",
    'TEXT',
  ],
])('%s', async ([, script, printed]) => {
  expect(await new Sandbox({ 'a.mjs': IMPORTS + script }).output('zx a.mjs')).toBe(`${printed}\n`)
})
