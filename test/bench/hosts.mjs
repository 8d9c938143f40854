// Times ssh() against OpenSSH's own tools on loopback, and --typecheck against tsc. It needs sshd.
//
//   node test/bench/hosts.mjs [ROUNDS]
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fromRoot } from '../../dist-config/steps/paths.mjs'

const rounds = Number(process.argv[2] ?? 3)
const cwd = mkdtempSync(join(tmpdir(), 'zx-bench-'))
const env = { ...process.env, PATH: `${cwd}/bin:${fromRoot('dist')}:${process.env.PATH}`, ROOT: fromRoot() }
const shell = (line) =>
  execFileSync('bash', ['-euo', 'pipefail', '-c', line], { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] })
const zx = (text) => `zx -e '${text}'`

const SHARED = 'ssh -o ControlMaster=auto -o ControlPath=$PWD/socket -o ControlPersist=60'
const CHECK = `test "$(find copy -type f | wc -l)" = 5000`
/** Each has zx's line, the other tool's name and line, and a check of the result. */
const WORK = {
  '50 commands on a host': [
    zx('const remote = ssh("web"); for (let i = 0; i < 50; i++) await remote`uname`'),
    'ssh on a shared connection, from bash',
    `for i in $(seq 50); do ${SHARED} web uname; done; ${SHARED} -O exit web`,
  ],
  'the same': [
    zx('const remote = ssh("web"); for (let i = 0; i < 50; i++) await remote`uname`'),
    'the same ssh, started by a script',
    zx(`for (let i = 0; i < 50; i++) await $\`${SHARED} web uname\`; await $\`${SHARED} -O exit web\``),
  ],
  'put 1 GiB': [
    zx('await ssh("web").put("big", path.resolve("copy"))'),
    'scp',
    'scp -F config big web:$PWD/copy',
    'cmp big copy',
  ],
  'get 1 GiB': [
    zx('await ssh("web").get(path.resolve("big"), "copy")'),
    'scp',
    'scp -F config web:$PWD/big copy',
    'cmp big copy',
  ],
  'put 5,000 small files': [
    zx('await ssh("web").put("many", path.resolve("copy"))'),
    'tar \\| ssh',
    'tar -cf - -C many . | ssh web "mkdir $PWD/copy && tar -xf - -C $PWD/copy"',
    CHECK,
  ],
  'get 5,000 small files': [
    zx('await ssh("web").get(path.resolve("many"), "copy")'),
    'ssh \\| tar',
    'mkdir copy; ssh web tar -cf - -C $PWD/many . | tar -xf - -C copy',
    CHECK,
  ],
  '--typecheck of one script': [
    'zx --typecheck a.mts',
    'tsc --noEmit --skipLibCheck',
    '"$ROOT/node_modules/.bin/tsc" --noEmit --skipLibCheck --strict --target esnext --lib esnext --module preserve --typeRoots "$ROOT/node_modules/@types" --types node a.mts zx.d.ts',
  ],
}

function time(line, check = ':') {
  shell('rm -rf copy; sync')
  const start = performance.now()
  shell(line)
  const elapsed = performance.now() - start
  shell(check)
  return elapsed
}

const probe = createServer().listen(0, '127.0.0.1')
await once(probe, 'listening')
const { port } = probe.address()
probe.close()
if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true })
writeFileSync(
  join(cwd, 'config'),
  `HostName 127.0.0.1\nPort ${port}\nIdentityFile ${cwd}/user\nStrictHostKeyChecking no\nUserKnownHostsFile /dev/null\nLogLevel ERROR\n`,
)
writeFileSync(
  join(cwd, 'a.mts'),
  'const lines: string[] = await $`ls`.lines()\necho(lines, fs.existsSync("a"), process.pid)',
)
shell(`ssh-keygen -qN '' -t ed25519 -f host; ssh-keygen -qN '' -t ed25519 -f user; zx --types >zx.d.ts
  real=$(command -v ssh); mkdir bin; printf '#!/bin/sh\\nexec %s -F %s/config "$@"\\n' "$real" "$PWD" >bin/ssh; chmod +x bin/ssh
  head -c 1G /dev/urandom >big; for d in $(seq 50); do mkdir -p many/$d; head -c 100000 big | split -b 1000 - many/$d/; done`)
const settings = [
  `ListenAddress=127.0.0.1:${port}`,
  `AuthorizedKeysFile=${cwd}/user.pub`,
  `SetEnv=HOME=${cwd}`,
  'StrictModes=no',
  'PidFile=none',
  'Subsystem=sftp internal-sftp',
]
const sshd = spawn('/usr/sbin/sshd', [
  '-De',
  '-f',
  '/dev/null',
  '-h',
  `${cwd}/host`,
  ...settings.flatMap((each) => ['-o', each]),
])
try {
  await once(sshd.stderr, 'data')
  console.log('| Work | this | Against | Its time | Ratio |\n| --- | --- | --- | --- | --- |')
  for (const [name, [own, tool, other, check]] of Object.entries(WORK)) {
    const pairs = Array.from({ length: rounds }, () => [time(own, check), time(other, check)])
    const [a, b] = [0, 1].map((side) => pairs.map((pair) => pair[side]).sort((x, y) => x - y)[rounds >> 1])
    console.log(`| ${name} | ${Math.round(a)} | ${tool} | ${Math.round(b)} | ${(a / b).toFixed(2)} |`)
  }
} finally {
  sshd.kill()
  rmSync(cwd, { recursive: true, force: true })
}
