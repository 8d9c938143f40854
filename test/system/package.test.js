import { homedir } from 'node:os'
import { beforeAll, expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { Sandbox } from '../support/sandbox.js'

// This machine's own Node and npm, working from the cache that `npm ci` has filled.
const ENV = {
  ROOT: fromRoot(),
  PATH: process.env.PATH.replace(/[^:]*node_modules[^:]*:/g, ''),
  HOME: homedir(),
  npm_config_cache: process.env.npm_config_cache,
  npm_config_registry: process.env.npm_config_registry,
  npm_config_offline: 'true',
}
const source = new Sandbox({}, ENV)

const TYPED = `const output: ProcessOutput = await $\`echo typed\`
const lines: string[] = output.lines()
// @ts-expect-error
const wrong: number = await fs.readFile('a', 'utf8')
export { lines, wrong }`

const FILES = {
  'package.json': '{ "private": true }',
  'script.mjs': 'echo(await $`echo command`)',
  'esm.mjs':
    "import { $, YAML, argv } from 'zx'\nimport { within } from 'zx/core'\nimport { withTimeout } from 'zx/experimental'\nimport 'zx/globals'\necho(await within(() => withTimeout(9000)`echo ${argv._}`), YAML.parse('1'), $ === globalThis.$, await glob('esm.*'))",
  'cjs.cjs':
    "const { $, chalk } = require('zx')\nimport('zx').then((esm) => console.log(esm.$ === $, chalk.red($.sync({ timeout: '9s' })`echo cjs`.stdout.trim()), process.version))",
  'ops.mjs':
    "import { $ } from 'zx'\nimport { setOutput } from 'zx/actions'\nimport { shield, step } from 'zx/ops'\nsetOutput('tag', await step('Tag', () => shield(() => $`echo v1`)))",
  'esm.mts': `import { $, fs, type ProcessOutput } from 'zx'\n${TYPED}`,
  'globals.mts': `import 'zx/globals'\n${TYPED}`,
  'cjs.cts':
    "import { $, type Options } from 'zx/core'\nconst options: Partial<Options> = { quiet: true }\nexport const text: string = $.sync(options)`ls`.stdout",
}

beforeAll(async () => {
  const git = 'git -c user.name=test -c user.email= -c safe.directory=*'
  await source.output(`set -ef; ${git} -C "$ROOT" ls-files -co --exclude-standard -z | (cd "$ROOT" && xargs -0 cp --parents -t "$OLDPWD")
    git init -q; git add -A; ${git} commit -qm copy; npm ci --ignore-scripts; npm pack --pack-destination ..`)
})

test.for([
  ['npm pack', `${source.base}/zx-*.tgz`],
  ['a git URL', `git+file://${source.cwd}`],
])('installed from %s, the command, the library and the types work', async ([, spec]) => {
  const user = new Sandbox(FILES, ENV)
  await user.output(`npm install ${spec}`)
  expect(await user.output('ls node_modules node_modules/.bin')).toBe('node_modules:\nzx\n\nnode_modules/.bin:\nzx\n')
  expect(await user.output('npx zx script.mjs && node esm.mjs word && node cjs.cjs')).toBe(
    `command\nword 1 true esm.mjs,esm.mts\ntrue cjs ${process.version}\n`,
  )
  expect(await user.output(': >out; GITHUB_OUTPUT=out node ops.mjs 2>log; sed -n 2p out')).toBe('v1\n')
  const tsc =
    '"$ROOT/node_modules/.bin/tsc" --noEmit --strict --module nodenext --target es2022 --types node --typeRoots "$ROOT/node_modules/@types"'
  expect(await user.output(`${tsc} esm.mts globals.mts cjs.cts`)).toBe('')
})
