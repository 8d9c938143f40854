// Scripts as programs: declared arguments, fake commands and type checks.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { describe, expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { project, shipped } from '../support/compiling.js'
import { serveRegistry } from '../support/registry.js'
import { Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

const json = JSON.stringify

describe('cli()', () => {
  const files = {
    'a.mjs': `import { cli } from 'zx/args'
      const { token, ...values } = cli({
        description: 'Deploys',
        options: {
          tag: { short: 't', required: true, env: 'TAG' },
          count: { type: 'number', default: 1 },
          stage: { choices: ['test', 'live'] },
          keepOld: { type: 'boolean', short: 'k', default: true },
          only: { multiple: true, env: 'ONLY' },
          token: { secret: true, default: 'hidden-default' },
          pin: { secret: true, type: 'number' },
        },
        positionals: { host: {} },
        dryRun: true,
      })
      echo(JSON.stringify(values), token)
      await $\`touch ran\``,
  }
  const usual = { count: 1, keepOld: true, only: [], dryRun: false }

  test.for([
    ['zx a.mjs -kt 1.10 007', { tag: '1.10', host: '007' }],
    ['TAG=2 ONLY=a,b zx a.mjs --count -3 --no-keep-old', { tag: '2', count: -3, keepOld: false, only: ['a', 'b'] }],
    [
      'TAG=2 zx --compat=5 --quiet a.mjs --tag=--x --only a --only b --token hidden -- -h',
      { tag: '--x', only: ['a', 'b'], host: '-h' },
    ],
    ['zx a.mjs -t=a=b --only==c', { tag: 'a=b', only: ['=c'] }],
    ['zx a.mjs -t 1 --dry-run', { tag: '1', dryRun: true }],
    ['zx --dry-run a.mjs -t 1', { tag: '1', dryRun: true }],
  ])('%s gives %j', async ([line, values]) => {
    const sandbox = new Sandbox(files)
    const { stdout, stderr } = await sandbox.run(line)
    expect([JSON.parse(stdout.replace(/ \*\*\*\n$/, '')), existsSync(sandbox.path('ran'))]).toEqual([
      { ...usual, ...values },
      !values.dryRun,
    ])
    expect(stderr).not.toContain('warning')
  })

  test.for([
    ['', '--tag is required, or the variable TAG'],
    ['-t 1 --cuont=2', 'unknown option --cuont. Did you mean --count?'],
    ['-t 1 --count=0x10', '--count takes a number, and not "0x10"'],
    ['-t 1 --stage=liv', 'one of test, live, and not "liv". Did you mean live?'],
    ['--tag ""', '--tag is required, and cannot be empty'],
    ['--tag --dry-run', '--tag needs a value'],
    ['-t 1 --tokn=hidden', 'unknown option --tokn.'],
    ['-t 1 --pin=hidden', '--pin takes a number.'],
    ['-t 1 web hidden', 'too many arguments.'],
  ])('%j is refused before anything runs', async ([args, message]) => {
    const sandbox = new Sandbox(files)
    const { code, stderr } = await sandbox.run(`zx a.mjs ${args}`)
    expect([code, stderr, stderr.includes('hidden'), existsSync(sandbox.path('ran'))]).toEqual([
      2,
      expect.stringContaining(message),
      false,
      false,
    ])
  })

  test("--help has a compiled program's name, and no secret", async () => {
    const help = await (await shipped(project(files), 'a.mjs')).output('./app --help')
    expect(help).toMatch(
      /^Usage: app \[options\] \[host\]\n\nDeploys\n.*-t, --tag <text> +\(required; or set TAG\).*--\[no-\]keep-old/s,
    )
    expect(help).not.toContain('hidden')
  })

  test('the chosen command is run and awaited, with options on either side', async () => {
    const sandbox = new Sandbox({
      'a.mjs': `import { cli } from 'zx/args'
        echo(await cli({ options: { zone: {} }, commands: {
          deploy: { description: 'Goes live', options: { fast: { type: 'boolean' } }, positionals: { host: {} }, run: async (values) => JSON.stringify(values) },
        } }))`,
    })
    expect(await sandbox.output('zx a.mjs --zone deploy deploy --fast web')).toBe(
      `${json({ zone: 'deploy', fast: true, host: 'web' })}\n`,
    )
    expect(await sandbox.output('zx a.mjs deploy -h')).toMatch(/^Usage: a.mjs deploy \[options\] \[host\]\n\nGoes live/)
    expect(await sandbox.run('zx a.mjs deplyo')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Did you mean deploy?'),
    })
  })
})

describe('zx/test', () => {
  const SCRIPT = `import { fork } from 'node:child_process'
    import { once } from 'node:events'
    const remote = ssh('web')({ cwd: '/srv' })
    defer(() => $\`rm -r build\`)
    const name = $.sync\`whoami\`
    await parallel([1, 2], (item) => $\`build \${item} \${name} \${argv.tag} \${process.env.STAGE}\`)
    await $\`dump\`.pipe\`gzip\`.pipe('out')
    await using held = await remote.lock('lock')
    await remote.put('absent', 'live'); await remote.get('log', 'copy')
    const server = $\`serve\`
    await server.ready('up'); await sleep(20); await server.kill()
    await once(fork(new URL('child.mjs', import.meta.url)), 'close')
    echo(await stdin(), fs.readFileSync('out'), fs.readFileSync('copy'), await $({ quiet: true })\`flaky\`.exitCode, await $\`flaky\`.exitCode)`
  const FAKES = [
    { match: 'whoami', stdout: 'me\n' },
    { match: 'gzip', stdout: 'packed' },
    { match: 'get log copy', host: 'web', stdout: 'logged' },
    { match: 'serve', stderr: 'up\n' },
    { match: 'flaky', exitCode: 3, times: 1 },
    { match: 'never' },
    { match: /./g },
  ]
  const library = () => createRequire(import.meta.url)(fromRoot('dist/lib/test.cjs'))

  test('runScript() fakes every kind of command, through the library', async () => {
    const { cwd, env } = new Sandbox({ 'a.mjs': SCRIPT, 'child.mjs': "import { $ } from 'zx'\nawait $`touch forked`" })
    const run = await library().runScript('a.mjs', {
      commands: FAKES,
      cwd,
      args: ['--tag=v1'],
      env: { HOME: env.HOME, STAGE: 'live' },
      input: 'in',
    })
    expect(run).toMatchObject({
      exitCode: 0,
      stdout: 'in packed logged 3 0\n',
      stderr: 'up\n',
      unused: [{ match: 'never' }],
    })
    expect(run.commands.map(({ cmd }) => cmd).sort()).toEqual(
      [
        'whoami',
        'build 1 me v1 live',
        'build 2 me v1 live',
        'dump',
        'gzip',
        'lock lock',
        'put absent live',
        'get log copy',
        'serve',
        'touch forked',
        'flaky',
        'flaky',
        'rm -r build',
      ].sort(),
    )
    expect(run.commands.find(({ host }) => host)).toEqual({ cmd: 'lock lock', host: 'web', cwd: '/srv' })
    expect(existsSync(`${cwd}/forked`)).toBe(false)
  })

  test.for([
    'await $`touch ran`.nothrow()',
    'try { $.sync`touch ran` } catch {}',
    'defer(() => $`touch ran`.catch(() => {}))',
    '$`touch ran`.catch(() => {})',
  ])('an unmatched command never runs, and is named: %s', async (text) => {
    const sandbox = new Sandbox({
      'careless.mjs': text,
      'a.mjs': `import { runScript, withFakes } from 'zx/test'
          for (const run of [() => runScript('careless.mjs'), () => withFakes([], async () => { ${text} })])
            await run().catch((error) => echo(error.message.split('\\n').at(-1)))`,
    })
    expect([await sandbox.output('zx a.mjs'), existsSync(sandbox.path('ran'))]).toEqual([
      '    touch ran\n'.repeat(2),
      false,
    ])
  })

  test('withFakes() covers only its callback, with presets from outside and what it defers', async () => {
    const sandbox = new Sandbox({
      'a.mjs': `import { withFakes } from 'zx/test'
        const remote = ssh('web')
        const faked = withFakes([{ match: 'echo real', stdout: 'fake' }], async () => {
          defer(async () => echo('deferred', await $\`echo real\`))
          defer.onFailure(() => echo('failed'))
          await sleep(20)
          return remote\`echo real\`
        })
        echo(...(await Promise.all([faked, $\`echo real\`])))
        await withFakes([{ match: 'a', exitcode: 1 }], () => {}).catch((error) => echo(/unknown setting exitcode/.test(error.message)))`,
    })
    expect(await sandbox.output('zx a.mjs')).toBe('deferred fake\nfake real\ntrue\n')
  })
})

describe('--typecheck', () => {
  const TYPED = `import chalk from 'chalk'
    import { parse } from 'yaml'
    import { readFileSync } from 'node:fs'
    import { cli } from 'zx/args'
    const { tag, count, stage, hosts, dryRun } = cli({
      options: { tag: { required: true }, count: { type: 'number' }, stage: { choices: ['a', 'b'], default: 'a' } },
      positionals: { hosts: { multiple: true } },
      dryRun: true,
    })
    const values: [string, number | undefined, 'a' | 'b', string[], boolean] = [tag, count, stage, hosts, dryRun]
    await cli({ options: { all: { type: 'boolean' } }, commands: {
      up: { options: { n: { type: 'number', default: 1 } }, positionals: { host: { required: true } }, run: ({ all, n, host }) => echo(all === true, n.toFixed(), host.trim()) },
      // @ts-expect-error
      down: { run: ({ all, host }) => echo(all, host) },
    } })
    // @ts-expect-error
    count.toFixed()
    // @ts-expect-error
    chalk.noSuchColour()
    await ssh(tag)({ sudo: true }).put('a', 'b')
    const name: string = ssh(tag)({ sync: true })\`touch ran\`.stdout
    echo(values, name, parse(readFileSync('a', 'utf8')), __dirname)`

  test('passes what is right, treats each script as a module, and runs nothing', async () => {
    const sandbox = new Sandbox({
      'a.ts': TYPED,
      'b.ts': 'const name = await $`touch ran`',
      tool: '// @ts-check\nconst name = 1',
    })
    expect([await sandbox.output('zx --typecheck a.ts b.ts tool 2>&1'), existsSync(sandbox.path('ran'))]).toEqual([
      '',
      false,
    ])
  })

  test('names each error, annotates it, and obeys tsconfig.json', async () => {
    const sandbox = new Sandbox({
      'a.mjs': '// @ts-check\nawait sleep([])',
      'b.mjs': 'sleep({})',
      'sub/tsconfig.json': json({ compilerOptions: { noUnusedLocals: true } }),
      'sub/own.d.ts': 'declare const OWN: number',
      'sub/c.ts': 'const unused = OWN',
    })
    const { code, stdout, stderr } = await sandbox.run('GITHUB_ACTIONS=true zx --typecheck a.mjs b.mjs sub/c.ts')
    expect([code, stdout.match(/^\S+ error TS\d+/gm)]).toEqual([
      1,
      ['a.mjs:2:13: error TS2345', 'sub/c.ts:1:7: error TS6133'],
    ])
    expect(stdout + stderr).toContain('::error file=sub/c.ts,line=1,col=7::TS6133')
    expect(stderr).toContain('only the syntax of b.mjs is checked')
  })

  test("finds the types of --install's packages", SLOW, async ({ onTestFinished }) => {
    const registry = await serveRegistry(onTestFinished, [
      { name: 'typed', files: { 'index.d.ts': 'export const size: number' } },
    ])
    const sandbox = registry.sandbox({ 'a.ts': "import { size } from 'typed'\nconst text: string = size" })
    const codes = await sandbox.output('for flag in "" -i ""; do zx --typecheck $flag a.ts | grep -o "TS[0-9]*"; done')
    expect(codes).toBe('TS2307\nTS2322\nTS2322\n')
  })

  test('--types=DIR is all that an editor needs', SLOW, async () => {
    const compilerOptions = {
      noEmit: true,
      strict: true,
      module: 'nodenext',
      target: 'es2022',
      lib: ['es2022'],
      types: [],
    }
    const text =
      "import { EOL } from 'node:os'\nconst status: number = (await fetch(EOL)).status\n// @ts-expect-error\nprocess.pid.trim()\necho(status)"
    const sandbox = new Sandbox(
      { 'a.mts': text, 'tsconfig.json': json({ compilerOptions }) },
      { ROOT: fromRoot(), NODE: process.execPath },
    )
    expect(
      await sandbox.output('zx --types=types; $NODE "$ROOT/node_modules/typescript/bin/tsc" && zx --typecheck a.mts'),
    ).toBe('')
  })
})
