const IMPORTS = {
  execa: "import { $ as run } from 'execa'\nconst $ = run({ stdin: 'ignore' })\n",
  dax: "import $ from 'dax'\n",
  bun: "import { $ } from 'bun'\n",
  node: `import { spawn } from 'node:child_process'
const run = (file, ...args) => new Promise((resolve) => {
  let text = ''
  const child = spawn(file, args)
  child.stdout.on('data', (chunk) => { text += chunk })
  child.on('close', () => resolve(text))
})\n`,
}

/** One script for each contender, from the expression that gives a command's stdout under it. */
function scripts(expressions, wrap) {
  return Object.fromEntries(
    Object.entries(expressions).map(([name, expression]) => [name, (IMPORTS[name] ?? '') + wrap(expression)]),
  )
}

const PLAIN = {
  zx: '$`uname -s`.text()',
  execa: '$`uname -s`.then((result) => result.stdout)',
  dax: '$`uname -s`.text()',
  bun: '$`uname -s`.text()',
  node: "run('uname', '-s')",
}
const SHELL_LINE = 'uname -s && echo $((1 + 1))'
const inARow = (count) => (expression) =>
  `let good = 0\nfor (let i = 0; i < ${count}; i++) if ((await ${expression}).startsWith('Linux')) good++\nconsole.log(good)`
const HOLD = 'globalThis.held = Buffer.alloc(500e6, 1)'
const BARE = 'console.log(1)'
/** The script removes the cache, so that every run is a first one. */
const uncached = (declaration) => `import { rmSync } from 'node:fs'
${declaration}
rmSync(\`\${process.env.ZX_CACHE_DIR}/v1/sources\`, { recursive: true, force: true })
console.log(n)`
/** Each has characters that every kind of quoting spells in its own way, and so has hundreds of forms. */
const AWKWARD_SECRETS = Array.from(
  { length: 10 },
  (_, at) => `${at}it's "a" $ecret\\ <&> é/+${'x'.repeat(at * 9)}\nline ${at} of it`,
)
/** Shows a coloured log, whose words begin as the secrets do, on a stderr that goes nowhere. */
const showing = (megabytes, secrets) => `fs.closeSync(2)
fs.openSync('/dev/null', 'w')
for (const value of ${JSON.stringify(secrets)}) secret(value)
await $\`head -c ${megabytes}MB >&2 < <(yes \${'\\x1b[32mok\\x1b[0m 1it\\'s "a" line 3 of the build, aXQncyA 12%'})\`
console.log('done')`

/**
 * Each workload gives scripts by contender (`zx` serves for this executable and for zx 8.8.5), what they must print,
 * and the contenders that this executable's time is divided by. `control` is this executable again, on a script to
 * compare with.
 */
export function workloads(scale) {
  const [row, crowd, gibibytes, lines, victims, masked] = [150, 300, 1, 2_000_000, 20, 100].map((size) => size * scale)
  const zeros = `head -c ${gibibytes}G /dev/zero`
  const count = (iterable) => `let count = 0\nfor await (const line of ${iterable}) count++\nconsole.log(count)`
  const killing = (start, stop) =>
    `for (let i = 0; i < ${victims}; i++) {\nconst p = ${start}\n${stop}\n}\nconsole.log('done')`
  const starts = [
    {
      name: 'empty script',
      against: ['node', 'zx 8.8.5'],
      prints: '1',
      scripts: {
        zx: BARE,
        node: BARE,
        execa: IMPORTS.execa + BARE,
        dax: IMPORTS.dax + BARE,
        bun: BARE,
        bash: 'echo 1',
      },
    },
    {
      name: 'a single command',
      against: ['node'],
      prints: '1',
      scripts: scripts({ ...PLAIN, node: "run('/bin/bash', '--norc', '-c', 'set -euo pipefail;uname -s')" }, inARow(1)),
    },
    {
      name: 'TypeScript script, second run',
      against: ['node'],
      prints: '1',
      extension: 'ts',
      scripts: { zx: 'const n: number = 1\nconsole.log(n)', bun: 'const n: number = 1\nconsole.log(n)', node: BARE },
    },
    {
      name: 'TypeScript script, no cache',
      against: ['zx 8.8.5'],
      prints: '1',
      extension: 'ts',
      scripts: { zx: uncached('const n: number = 1') },
    },
    {
      name: 'TypeScript that needs tsc, no cache',
      against: ['node'],
      prints: '1',
      extension: 'ts',
      without: ['zx 8.8.5'],
      scripts: { zx: uncached('namespace Numbers { export const one = 1 }\nconst n = Numbers.one'), node: BARE },
    },
    {
      name: 'warm --install',
      against: ['node'],
      prints: '1',
      installs: true,
      scripts: { zx: "import isNumber from 'is-number' // @7.0.0\nconsole.log(Number(isNumber(1)))", node: BARE },
    },
    {
      name: 'compiled script',
      against: ['node'],
      prints: '1',
      compiles: true,
      without: ['zx 8.8.5'],
      scripts: { zx: BARE, bun: BARE, node: BARE },
    },
    {
      name: 'compiled with 200 MB of files, second run',
      against: ['node'],
      prints: '1',
      compiles: true,
      carries: { files: 2000, bytesEach: 100_000 },
      without: ['zx 8.8.5'],
      scripts: { zx: BARE, node: BARE },
    },
  ]
  return [
    ...(scale === 1 ? starts : []),
    {
      name: `${row} plain commands in a row`,
      against: ['bun', 'zx 8.8.5'],
      prints: row,
      scripts: {
        ...scripts(PLAIN, inARow(row)),
        bash: `for ((i = 0; i < ${row}; i++)); do x=$(uname -s); done; echo $i`,
      },
    },
    {
      name: `${row} sync commands`,
      against: ['zx 8.8.5'],
      prints: row,
      scripts: {
        zx: inARow(row)('$.sync`uname -s`.stdout'),
        node: `import { execFileSync } from 'node:child_process'\n${inARow(row)("execFileSync('uname', ['-s']).toString()")}`,
      },
    },
    {
      name: `${row} commands with 500 MB held`,
      against: ['control'],
      prints: row,
      without: ['zx 8.8.5'],
      scripts: { zx: `${HOLD}\n${inARow(row)(PLAIN.zx)}`, control: `${inARow(row)(PLAIN.zx)}\n${HOLD}` },
    },
    {
      name: `${row} commands that need the shell`,
      against: ['node'],
      prints: row,
      scripts: scripts(
        {
          zx: `$\`${SHELL_LINE}\`.text()`,
          execa: `$\`bash -c \${'${SHELL_LINE}'}\`.then((result) => result.stdout)`,
          dax: `$\`bash -c \${'${SHELL_LINE}'}\`.text()`,
          bun: `$\`bash -c \${'${SHELL_LINE}'}\`.text()`,
          node: `run('/bin/bash', '--norc', '-c', 'set -euo pipefail;${SHELL_LINE}')`,
        },
        inARow(row),
      ),
    },
    {
      name: `${crowd} commands at once`,
      against: ['bun', 'zx 8.8.5'],
      prints: crowd,
      scripts: scripts(
        PLAIN,
        (expression) =>
          `const texts = await Promise.all(Array.from({ length: ${crowd} }, () => ${expression}))\nconsole.log(texts.filter((text) => text.startsWith('Linux')).length)`,
      ),
    },
    {
      name: `${gibibytes} GiB through .pipe`,
      against: ['bash'],
      prints: gibibytes * 2 ** 30,
      // At ten times the size these would hold gigabytes in memory.
      without: scale > 1 ? ['zx 8.8.5', 'dax'] : [],
      scripts: {
        zx: `echo(await $\`${zeros}\`.pipe\`wc -c\`)`,
        execa: `${IMPORTS.execa}console.log((await $({ buffer: false })\`${zeros}\`.pipe\`wc -c\`).stdout)`,
        dax: `${IMPORTS.dax}console.log(await $\`${zeros}\`.pipe($\`wc -c\`).text())`,
        bun: `${IMPORTS.bun}await $\`${zeros} | wc -c\``,
        bash: `${zeros} | wc -c`,
      },
    },
    {
      name: `${lines / 1e6} million lines by for await`,
      against: ['zx 8.8.5'],
      prints: lines,
      scripts: {
        zx: count(`$\`seq ${lines}\``),
        ...(scale === 1 && { execa: IMPORTS.execa + count(`$({ buffer: false })\`seq ${lines}\``) }),
        node: `${IMPORTS.node}import { createInterface } from 'node:readline'\n${count(`createInterface({ input: spawn('seq', ['${lines}']).stdout })`)}`,
      },
    },
    {
      name: `${masked} MB shown with ten secrets`,
      against: [],
      megabytes: masked,
      prints: 'done',
      without: ['zx 8.8.5'],
      scripts: { zx: showing(masked, AWKWARD_SECRETS) },
    },
    {
      name: `start and kill ${victims} commands`,
      against: ['zx 8.8.5'],
      prints: 'done',
      scripts: {
        zx: killing('$`sleep 60`.nothrow()', "await p.kill()\nif ((await p).signal !== 'SIGTERM') throw p"),
        execa:
          IMPORTS.execa +
          killing('$({ reject: false })`sleep 60`', "p.kill()\nif ((await p).signal !== 'SIGTERM') throw p"),
        node:
          IMPORTS.node +
          killing("spawn('sleep', ['60'])", "p.kill()\nawait new Promise((resolve) => p.on('close', resolve))"),
      },
    },
  ]
}
