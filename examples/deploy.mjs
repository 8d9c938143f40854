#!/usr/bin/env zx
// Uploads a folder to several hosts as a new release, and switches to it only once every host has it.
//
//   DEPLOY_TOKEN=... zx [--dry-run] [--timings] examples/deploy.mjs FOLDER HOST... [--to=/srv/app] [--yes]

const [folder, ...hosts] = argv._.map(String)
if (hosts.length === 0) {
  echo('Usage: deploy.mjs FOLDER HOST... [--to=/srv/app] [--yes]')
  process.exit(2)
}

const root = argv.to ?? '/srv/app'
const token = secret(process.env.DEPLOY_TOKEN)
const today = await $({ readOnly: true })`date -u +%Y%m%d-%H%M%S`
const release = `${root}/releases/${today}`
const remotes = new Map(hosts.map((host) => [host, ssh(host)]))
const onEachHost = (work) => parallel(hosts, (host) => work(remotes.get(host)), { limit: 8, label: true })

if (!argv.yes && !(await confirm(`Deploy ${folder} to ${hosts.join(', ')}?`, { default: false }))) process.exit(1)

const archive = await $`mktemp`
defer(() => $`rm ${archive}`)
await $`tar -czf ${archive} -C ${folder} .`

await onEachHost(async (remote) => {
  await remote`mkdir -p ${root} && mkdir ${root}/lock`
  defer(() => remote`rmdir ${root}/lock`)
  await $`cat ${archive}`.pipe(remote`mkdir -p ${release} && tar -xzf - -C ${release}`)
  await remote({ input: token })`umask 077 && cat > ${release}/token`
})

await onEachHost((remote) => remote`ln -sfn ${release} ${root}/next && mv -T ${root}/next ${root}/current`)
if (!$.dryRun) echo(`${release} is live`)
