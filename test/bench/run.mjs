// Times whole processes, interleaved so that the machine's moods fall on all alike, and prints a markdown table.
//
//   npm run bench -- [--rounds N] [--scale N] [--only TEXT] [--against NAME,NAME]
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { cpus, release, tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { workloads } from './workloads.mjs'

const text = (fallback) => ({ type: 'string', default: fallback })
const { values } = parseArgs({ options: { rounds: text('7'), scale: text('1'), only: text(''), against: text('') } })
const MODULES = fromRoot('test', 'bench', 'node_modules')
const runtime = pinnedRuntime()
const OURS = 'this'
/** Start-up takes so little time that it needs, and can afford, more rounds. */
const SHORT_ROUNDS_FACTOR = 7

/** A peer that is in no ratio gets no more rounds once it has taken this long. */
const PEER_BUDGET_MILLISECONDS = 6000

const scratch = mkdtempSync(join(tmpdir(), 'zx-bench-'))
const env = { ...process.env, ZX_CACHE_DIR: join(scratch, 'cache'), SHLVL: '1' }

/** How a file was written changes how soon it starts, so each executable is written anew, in one piece. */
function rewritten(file, name) {
  writeFileSync(join(scratch, name), readFileSync(file), { mode: 0o755 })
  return join(scratch, name)
}

const zx = rewritten(fromRoot('dist', 'zx'), 'zx')
const node = rewritten(runtime.node, 'node')

const CONTENDERS = {
  [OURS]: { script: 'zx', command: [zx] },
  'zx 8.8.5': { script: 'zx', command: [node, '--no-warnings', join(MODULES, 'zx/build/cli.js')] },
  execa: { command: [node] },
  dax: { command: [node] },
  bun: { command: [rewritten(join(MODULES, '.bin', 'bun'), 'bun')] },
  node: { command: [node] },
  bash: { command: ['bash'] },
  control: { command: [zx] },
}

/** Gives the path of the executable that `zx --compile` or `bun build --compile` makes. */
function compile({ carries }, [program], { isZx, cwd, file }) {
  mkdirSync(join(cwd, 'data'))
  for (let at = 0; at < (carries?.files ?? 0); at++)
    writeFileSync(join(cwd, 'data', `${at}`), Buffer.alloc(carries.bytesEach))
  const args = [
    ...(isZx ? [] : ['build']),
    '--compile',
    '--outfile=program',
    ...(carries ? ['--include=data'] : []),
    file,
  ]
  execFileSync(program, args, { cwd, env, stdio: 'pipe' })
  return join(cwd, 'program')
}

function prepare(workload, name) {
  const { script = name, command } = CONTENDERS[name]
  const isZx = script === 'zx'
  const cwd = mkdtempSync(join(scratch, 'run-'))
  const file = `script.${(name !== 'node' && workload.extension) || 'mjs'}`
  writeFileSync(join(cwd, file), workload.scripts[script])
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }')
  if (!isZx) symlinkSync(MODULES, join(cwd, 'node_modules'))
  if (workload.compiles && name !== 'node')
    return { name, cwd, times: [], argv: [compile(workload, command, { isZx, cwd, file })] }
  return { name, cwd, times: [], argv: [...command, ...(isZx && workload.installs ? ['--install'] : []), file] }
}

function timeOnce({ name, cwd }, [file, ...args], workload) {
  const start = performance.now()
  const { status, stdout, stderr } = spawnSync(file, args, {
    cwd,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const elapsed = performance.now() - start
  if (status !== 0 || stdout.trim() !== `${workload.prints}`)
    throw new Error(`${name} failed at "${workload.name}":\n${stdout}${stderr}`)
  return elapsed
}

/** Fills the caches, and gives the peak memory in MB if GNU time is there to tell. */
function warmUp(run, workload) {
  if (workload.prints === '1') timeOnce(run, run.argv, workload)
  if (!existsSync('/usr/bin/time')) return '?'
  const report = join(scratch, 'memory')
  timeOnce(run, ['/usr/bin/time', '-f', '%M', '-o', report, ...run.argv], workload)
  return Math.round((Number(readFileSync(report, 'utf8')) * 1024) / 1e6)
}

function measure(workload, names) {
  const runs = names
    .filter((name) => (CONTENDERS[name].script ?? name) in workload.scripts && !workload.without?.includes(name))
    .map((name) => prepare(workload, name))
  for (const run of runs) run.memory = warmUp(run, workload)
  const rounds = Number(values.rounds) * (workload.prints === '1' ? SHORT_ROUNDS_FACTOR : 1)
  for (let round = 0; round < rounds; round++) {
    for (const index of runs.keys()) {
      // Rotated and reversed in turn, so that none always follows the same neighbour.
      const run = runs[((round % 2 ? runs.length - index : index) + (round >> 1)) % runs.length]
      const isCompared = run.name === OURS || workload.against.includes(run.name)
      const spent = run.times.reduce((sum, time) => sum + time, 0)
      if (isCompared || spent < PEER_BUDGET_MILLISECONDS) run.times.push(timeOnce(run, run.argv, workload))
    }
  }
  const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1]
  return Object.fromEntries(runs.map(({ name, times, memory }) => [name, { time: median(times), memory }]))
}

try {
  mkdirSync(env.ZX_CACHE_DIR)
  const names = values.against ? [OURS, ...values.against.split(',')] : Object.keys(CONTENDERS)
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, Linux ${release()}, Node ${runtime.version}. Median ms (peak MB).\n`,
  )
  console.log(`| Work | ${names.join(' | ')} | Ratio |\n|${' --- |'.repeat(names.length + 2)}`)
  for (const workload of workloads(Number(values.scale)).filter(({ name }) => name.includes(values.only))) {
    const results = measure(workload, names)
    const { time } = results[OURS]
    const shown = workload.against
      .filter((base) => results[base])
      .map((base) => `${(time / results[base].time).toFixed(2)}x ${base}`)
    if (workload.megabytes) shown.push(`${Math.round((workload.megabytes * 1000) / time)} MB/s`)
    const cells = names.map((name) =>
      results[name] ? `${Math.round(results[name].time)} (${results[name].memory})` : '',
    )
    console.log(`| ${[workload.name, ...cells, shown.join('; ')].join(' | ')} |`)
  }
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
