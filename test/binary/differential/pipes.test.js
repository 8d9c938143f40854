// @module-tag slow
import { agreeWithZx } from '../../support/differential.js'

agreeWithZx('pipes', {
  'to commands and templates': async () => [
    await $`printf 'b\na\n'`.pipe($`sort`).pipe`head -${1}`.text(),
    await $`echo a`.pipe.stdout`cat`.text(),
  ],
  'from stderr and stdall': async () => {
    const source = $({ quiet: true })`echo out; sleep 0.1; echo err >&2`
    return Promise.all([source.pipe.stderr`cat`.text(), source.pipe.stdall`cat`.text()])
  },
  'to a path and to streams': async () => {
    const file = await $`echo a`.pipe('a.txt')
    const stream = await $`echo b`.pipe(fs.createWriteStream('b.txt'))
    const shown = await $`echo c`.pipe(process.stdout)
    await $`echo d`.pipe(process.stderr)
    return [
      file.stdout,
      file.exitCode,
      path.basename(file.path),
      stream.ok,
      `${stream}`,
      shown.fd,
      await $`cat a.txt b.txt`.text(),
    ]
  },
  'through a transform': async () => {
    const upper = () =>
      new (require('node:stream').Transform)({ transform: (chunk, _, done) => done(null, `${chunk}`.toUpperCase()) })
    const written = await $`echo a`.pipe(upper()).pipe(fs.createWriteStream('a.txt'))
    return [await $`echo b`.pipe(upper()).pipe($`cat`).text(), written.stdout, fs.readFileSync('a.txt', 'utf8')]
  },
  'from a stream': async () => {
    fs.writeFileSync('a.txt', 'from a file')
    return fs.createReadStream('a.txt').pipe($`cat`).pipe`tr a-z A-Z`.text()
  },
  split: async () => {
    const source = $`echo a; sleep 0.1; echo b`
    return Promise.all([source.pipe`cat`.text(), source.pipe`wc -l`.text(), source.text()])
  },
  merged: async () => {
    const [reader, file] = [$`sort`, fs.createWriteStream('both.txt')]
    $`echo a`.pipe(reader)
    $`sleep 0.2; echo b`.pipe(reader)
    await Promise.all([$`echo c`.pipe(file), $`sleep 0.2; echo d`.pipe(file)])
    return [await reader.text(), await $`sort both.txt`.text()]
  },
  late: async () => {
    const source = $`echo a; sleep 0.3; echo b`
    await sleep(150)
    const midway = source.pipe`cat`
    await source
    return [await midway.text(), await source.pipe`cat`.text()]
  },
  halted: async () => {
    const halted = $({ halt: true })
    const fromEnd = halted`echo a`.pipe`cat`
    const stage = fromEnd.stage
    const source = halted`echo b`
    const fromStart = source.pipe(halted`cat`)
    source.run()
    const file = halted`echo c`.pipe('c.txt')
    file.run()
    return [
      stage,
      (await file).stdout,
      await fromEnd.run().text(),
      await fromStart.text(),
      await $`echo d`.pipe(halted`cat`).text(),
    ]
  },
  unpipe: async () => {
    const [first, second, reader] = [
      $`echo a; until [ -e go ]; do sleep 0.02; done; echo lost`,
      $`until [ -e go ]; do sleep 0.02; done; echo b`,
      $`cat`,
    ]
    first.pipe(reader)
    second.pipe(reader)
    await require('node:events').once(reader.stdout, 'data')
    first.unpipe(reader)
    fs.writeFileSync('go', '')
    return [await reader.text(), await first.text()]
  },
  'failures and nothrow': async () => {
    const outcome = (pipeline) =>
      pipeline.then(
        (o) => ['resolves', o.exitCode, o.ok],
        (o) => ['rejects', o.exitCode, o.ok],
      )
    return [
      await outcome($`echo a; exit 2`.pipe`cat`),
      await outcome($`echo a; exit 2`.nothrow().pipe`cat`),
      await outcome($`echo a; exit 2`.pipe($`cat`.nothrow())),
      await outcome($`exit 2`.pipe`cat`.pipe($`cat`.nothrow())),
      await outcome($`exit 2`.pipe($`cat`.nothrow()).pipe`cat`),
      await outcome($`echo a`.pipe`cat; exit 3`),
      await outcome($`exit 2`.pipe`cat; exit 3`),
    ]
  },
  "a template stage's settings": async () => {
    const source = $({ cwd: '/usr', nothrow: true })`true`
    const stage = source.pipe`pwd`
    return [stage.isNothrow(), stage.signal === source.signal, await stage.text()]
  },
  'the streams of the process': async () => {
    const command = $`while read line; do echo "<$line>"; done`
    command.stdin.write('a\n')
    command.stdin.end('b\n')
    let text = ''
    for await (const chunk of command.stdout) text += chunk
    return [text, await command.text()]
  },
  misuse: async () => {
    const [finished, closed] = [$`true`, fs.createWriteStream('closed').end()]
    await finished
    return Promise.all([() => $`true`.pipe(finished), () => $`true`.pipe(closed)].map(attempt))
  },
})
