import { agreeWithZx } from '../../support/differential.js'

agreeWithZx('members', {
  values: async () => {
    const output = await $`printf 'x y\n\n'`
    const command = $({
      quiet: true,
    })`printf '[%s]' ${[1, [2, 3], output, '']} ${[]} ${0} ${false} ${null} ${{}} ${output} a${'b c'}d $${'HOME'}`
    return [
      command.cmd,
      command.fullCmd,
      await command.text(),
      await $`echo ${Promise.resolve('a  b')} ${$`echo c`}`.text(),
    ]
  },
  'quote and quotePowerShell': () =>
    ['', 'a', '-_/.', '@:=', '+,%~', 'é', 'a\'b\\\n\r\t\v\f\0"$`'].map((text) => [quote(text), quotePowerShell(text)]),
  ProcessPromise: async () => {
    const command = $`cat`
    const running = [
      command.stage,
      typeof command.id,
      command.pid === command.child.pid,
      command.output,
      command.sync,
      `${command}`,
    ]
    const streams = ['stdin', 'stdout', 'stderr'].map((name) => command[name] === command.child[name])
    const flags = () => [command.isQuiet(), command.isVerbose(), command.isNothrow()]
    const settings = [
      flags(),
      command.verbose() === command && flags(),
      command.quiet().nothrow().halt() === command && flags(),
    ]
    command.stdin.end('fed')
    const output = await command
    return [
      running,
      streams,
      settings,
      command.stage,
      command.output === output,
      command instanceof Promise,
      command.signal === command.ac.signal,
    ]
  },
  'a rejected ProcessPromise': async () => {
    const command = $`exit 3`
    return [
      await command.exitCode,
      command.stage,
      await command.catch((o) => o instanceof Error),
      await command.finally(() => {}).catch((o) => o.exitCode),
    ]
  },
  formatters: async () => {
    const command = $`echo '{"a":'; echo '1}'`
    const blob = await command.blob('application/json')
    return [
      await command.json(),
      await command.text(),
      await command.text('hex'),
      await command.lines(),
      await command.lines(':'),
      await command.buffer(),
      blob.type,
      await blob.text(),
    ]
  },
  ProcessOutput: async () => {
    const output = await $`printf ' a\r\n\n'; sleep 0.1; printf 'b ' >&2`.quiet()
    console.log(output)
    const { stdout, stderr, stdall, exitCode, signal, ok, message, cause, name } = output
    const texts = [
      output.toString(),
      output.valueOf(),
      `${output}`,
      output.lines(),
      [...output],
      Object.prototype.toString.call(output),
    ]
    return [
      stdout,
      stderr,
      stdall,
      exitCode,
      signal,
      ok,
      message,
      cause,
      name,
      texts,
      output,
      typeof output.duration,
      output.blob().type,
    ]
  },
  'failure messages': async () => {
    $.nothrow = $.quiet = true
    const outputs = [
      await $`echo oops >&2; exit 2`,
      await $`echo only stdout; exit 1`,
      await $`kill -9 $$`,
      await $`no-such-tool`,
      await $`seq 30; echo an Error; exit 1`,
      await $({ shell: '/no/such' })`ls`,
    ]
    chalk.level = 1
    console.log(outputs[0], outputs[2])
    return outputs.map((output) => [output.message, output.exitCode, output.signal, output.ok])
  },
  constructors: () => {
    const store = { stdout: ['a', Buffer.from('b')], stderr: [], stdall: ['ab'] }
    const outputs = [
      new ProcessOutput(),
      new ProcessOutput(1, null, 'o', 'e', 'oe'),
      new ProcessOutput(-1, 'SIGINT', 'o', 'e', 'oe', 'own message', 7),
      new ProcessOutput({ code: 2, signal: null, duration: 3, error: null, from: 'there', store }),
      ProcessOutput.fromError(new Error('why')),
    ]
    return [
      outputs.map((o) => [o.stdout, o.stderr, o.stdall, o.message, o.exitCode, o.signal, o.duration, o.ok]),
      new ProcessOutput(0, null, '', '', '{"a":1}').json(),
    ]
  },
  'message helpers': () => {
    const lines = (count) =>
      Array.from({ length: count }, (_, index) => (index % 7 === 6 ? `not ok ${index}` : `line ${index}`))
    return [
      [
        Fail.DOCS_URL,
        [2, 126, 127].map((code) => Fail.EXIT_CODES[code]),
        Fail.ERRNO_CODES[2],
        new Fail('x') instanceof Error,
      ],
      [
        [0, null],
        [1, null],
        [2, 'SIGKILL'],
        [null, 'SIGINT'],
        [0, 'SIGHUP'],
      ].map(([code, signal]) => ProcessOutput.getExitMessage(code, signal, 'err', 'here', 'more')),
      [{}, { message: 'm', errno: -2, code: 'ENOENT' }].map((error) => ProcessOutput.getErrorMessage(error, 'here')),
      [[], [lines(5)], [lines(20)], [lines(5), 2], [lines(200)]].map((args) => ProcessOutput.getErrorDetails(...args)),
      [null, 1, 127].map(ProcessOutput.getExitCodeInfo),
      [undefined, -2, 2, 1e9].map(Fail.getErrnoMessage),
      [undefined, 'x', new Error('x').stack, 'Error\n  at a (a:1)\n  at Proxy.set (b:2)\n  at c (c:3)\n  at d:4'].map(
        (stack) => Fail.getCallerLocationFromString(stack),
      ),
      [Fail.getCallerLocation(), Fail.getCallerLocation(new Error('x'))],
    ]
  },
  iteration: async () => {
    const collect = async (command) => {
      const lines = []
      try {
        for await (const line of command) lines.push(line)
      } catch (output) {
        lines.push(output.exitCode)
      }
      return lines
    }
    const finished = $`echo a; echo b`
    await finished
    const commands = [
      $`echo a; sleep 0.1; echo b`,
      finished,
      $`printf 'a\r\n\nb'`,
      $`printf a; sleep 0.1; echo b; exit 3`,
      $`echo a; exit 3`.nothrow(),
      $`true`,
    ]
    return Promise.all(commands.map(collect))
  },
  'the highlighted command line': () => {
    chalk.level = 1
    const words = [
      'a',
      'b=1',
      'if',
      'done',
      'in',
      '"x y"',
      "'z",
      '$v',
      '${v}',
      '$(c)',
      '|',
      '&&',
      ';',
      '>',
      '--k=v',
      '[',
      ']',
      '+',
      '\n',
      '\\',
      'EOF',
      '#',
    ]
    for (const first of words) {
      for (const second of words) {
        for (const cmd of [`${first} ${second} end`, `${first}${second}  end`]) log({ kind: 'cmd', cmd, verbose: true })
      }
    }
  },
  'log, log.output and log.formatters': () => {
    chalk.level = 1
    const entries = [
      { kind: 'cd', dir: '/x' },
      { kind: 'fetch', url: 'http://127.0.0.1/' },
      { kind: 'fetch', url: 'http://127.0.0.1/', init: { method: 'POST', headers: { accept: 'x' } } },
      { kind: 'retry', attempt: 1, total: 3, delay: 0 },
      { kind: 'retry', attempt: 2, total: Number.POSITIVE_INFINITY, delay: 10 },
      { kind: 'custom', data: 'custom' },
      { kind: 'stdout', data: Buffer.from('out') },
      { kind: 'end' },
      { kind: 'kill', pid: 1, signal: 'SIGTERM' },
      { kind: 'unknown' },
    ]
    for (const entry of entries) log({ ...entry, verbose: true })
    log({ kind: 'custom', data: 'not verbose' })
    log.output = process.stdout
    log.formatters = { cmd: ({ cmd }) => `CMD ${cmd}\n` }
    $.sync({ verbose: true })`echo a`
  },
  'misuse of kill and abort': async () => {
    const [halted, finished] = [$({ halt: true })`true`, $`true`]
    await finished
    const foreign = $({ signal: new AbortController().signal })`sleep 0.1`
    const pids = ['x', '1a', -1, 1.5, '', undefined, null, {}, 99_999_999].map((pid) => () => kill(pid))
    return Promise.all(
      [
        () => halted.kill(),
        () => halted.abort(),
        () => finished.kill(),
        () => finished.abort(),
        () => foreign.abort(),
        ...pids,
      ].map(attempt),
    )
  },
  'misuse of $': async () => {
    const malformed = [undefined]
    const durations = ['x', '1d', '1.5s', -1, Number.NaN].flatMap((duration) => [
      () => sleep(duration),
      () => $`true`.timeout(duration),
    ])
    const misuses = [
      () => $(malformed),
      () => $.sync(malformed),
      () => $({ shell: '' })`ls`,
      () => $({ quote: undefined })`ls`,
      () => $({ timeout: 'x' })`true`.catch(({ cause }) => Promise.reject(cause)),
    ]
    return [await Promise.all([...misuses, ...durations].map(attempt)), (await $({ nothrow: true })(malformed)).ok]
  },
  'misuse of a derived promise': () => {
    const derived = $`true`.then(() => {})
    const members = ['cmd', 'fullCmd', 'id', 'pid', 'stage', 'stdin', 'stdout', 'exitCode', 'output', 'pipe', 'signal']
    const calls = ['nothrow', 'kill', 'text', 'run', 'timeout'].map((name) => () => derived[name]())
    return Promise.all(
      [...members.map((name) => () => derived[name]), ...calls, () => new ProcessPromise(() => {}).stage].map(attempt),
    )
  },
})
