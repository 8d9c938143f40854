#!/usr/bin/env zx
// Checks the disks of several hosts at once: zx examples/hosts.mjs HOST... [--path=/] [--port=22] [--option=Name=value]

if (argv._.length === 0) {
  echo('Usage: hosts.mjs HOST...')
  process.exit(2)
}

const options = { port: argv.port, options: [argv.option ?? [], 'ConnectTimeout=10'].flat() }

async function check(host) {
  const remote = ssh(String(host), options)
  const usage = await remote({ nothrow: true, quiet: true, stdio: 'pipe', timeout: '30s' })`df -P ${argv.path ?? '/'}`
  remote.exit()
  if (usage.ok) return `${host}: ${usage.stdout.match(/\d+%/)} full`
  process.exitCode = 1
  return chalk.red(`${host}: ${usage.stderr.trim() || 'no answer'}`)
}

for (const line of await parallel(argv._, check, { limit: 20 })) echo(line)
