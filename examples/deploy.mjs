#!/usr/bin/env zx
// A rolling deploy. It uploads FOLDER to every host, and then switches one host at a time and checks its health. After
// any failure or Ctrl-C, every host that was switched goes back. FOLDER must have the programs `restart` and `check`.
import { cli } from 'zx/args'
import { step } from 'zx/ops'

const { folder, hosts, to } = cli({
  description: 'Deploys a folder to several hosts',
  positionals: { folder: { required: true }, hosts: { multiple: true, required: true } },
  options: { to: { default: '/srv/app', description: 'where the releases are kept' } },
  dryRun: true,
})
const release = `releases/${new Date().toISOString()}`
const remotes = Object.fromEntries(hosts.map((host) => [host, ssh(host)]))
const activate = (remote, target) => remote`ln -sfn ${target} next && mv -fT next current && current/restart`

const upload = async (host) => {
  await remotes[host].lock(`${to}/deploy.lock`)
  await remotes[host].put(folder, `${to}/${release}`)
}
const switchOver = async (host) => {
  const remote = remotes[host]({ cwd: to })
  const previous = await remote`readlink current || true`
  defer.onFailure(() => (previous.stdout ? activate(remote, previous) : remote`rm -f current`))
  await activate(remote, release)
  await retry(5, '1s', () => remote`current/check`)
}

await step('Upload', () => parallel(hosts, upload, { label: true }))
await step('Switch', () => parallel(hosts, switchOver, { label: true, limit: 1 }))
