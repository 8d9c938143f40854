import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import type { TreeNode } from '../../../vendor/npm.ts'
import { codeOf } from '../../support/errors.ts'
import type { Job } from '../job.ts'
import { LOCK_VERSION, type Lock, type LockedPackage } from '../lock.ts'
import { addLockedAddresses } from './addresses.ts'
import type { NpmSettings } from './config.ts'
import { diskProblem, InstallFailure, NO_HASH } from './failure.ts'
import { assertDownloadsComplete, assertResolutionComplete } from './optional.ts'
import type { RegistryClient } from './registry-client.ts'
import { findScriptedPackages, runInstallScripts } from './scripts.ts'

const FIXED_OPTIONS = {
  audit: false,
  fund: false,
  omitLockfileRegistryResolved: true,
  allowGit: 'none',
  allowFile: 'none',
  allowDirectory: 'none',
  rebuildBundle: false,
}

function packageIn(location: string): string | undefined {
  return location.replaceAll('\\', '/').split('node_modules/').at(-1)
}

/**
 * Runs `work`, and throws if tar skipped an entry. When tar refuses or cannot write an entry it only logs a warning,
 * and npm would go on without the file.
 */
async function watchingTar(work: () => Promise<unknown>): Promise<void> {
  let failure: InstallFailure | undefined
  const onLog = (level: string, title: string, code: unknown, message: unknown, data?: { cwd?: string }): void => {
    if (level !== 'silly' || title !== 'tar' || code === 'TAR_ENTRY_INFO' || code === 'TAR_ENTRY_UNSUPPORTED') return
    const reason = `${message ?? (code as Error).message}`
    const isDisk = /\b(ENOSPC|EDQUOT|EFBIG|EROFS|EACCES)\b/.test(reason)
    const problem = isDisk
      ? diskProblem(reason)
      : `Its tarball is damaged or unsafe (${reason}). Nothing was installed.`
    failure ??= new InstallFailure({
      name: packageIn(data?.cwd ?? (code as { cwd?: string }).cwd ?? '') || undefined,
      problem,
    })
  }
  process.on('log', onLog)
  try {
    await work()
  } catch (error) {
    throw failure ?? error
  } finally {
    process.off('log', onLog)
  }
  if (failure) throw failure
}

function takeLockedPackages(folder: string): Record<string, LockedPackage> {
  const path = join(folder, 'package-lock.json')
  const { '': _, ...packages } = JSON.parse(readFileSync(path, 'utf8')).packages as Record<string, LockedPackage>
  for (const file of [path, join(folder, 'node_modules', '.package-lock.json')]) rmSync(file, { force: true })
  for (const entry of Object.values(packages))
    for (const field of ['resolved', 'funding', 'license', 'deprecated']) delete entry[field]
  return packages
}

/**
 * The error for a lock whose hash differs from the registry's. The engine's own error does not name the package, so
 * this finds it by the hash.
 */
function lockedHashFailure({ message }: Error, { lock }: Job): InstallFailure {
  const entry = Object.entries(lock?.packages ?? {}).find(([, { integrity }]) =>
    message.includes(`wanted ${integrity}`),
  )
  const problem = "The registry's copy does not match the integrity hash in the lock file, so one of them was altered."
  return new InstallFailure({ name: entry && packageIn(entry[0]), problem })
}

function assertVerifiable(nodes: TreeNode[], { lock, isExact }: Job): void {
  for (const { packageName: name, location, version, integrity, inBundle, inert, isRoot } of nodes) {
    if (isRoot || inert || inBundle) continue
    if (!integrity)
      throw new InstallFailure({
        name,
        problem: NO_HASH,
      })
    const locked = lock?.packages[location]
    if (isExact && (locked?.version !== version || locked.integrity !== integrity)) {
      throw new InstallFailure({
        name,
        problem: 'The lock file does not cover it. Run the script with --lock --refresh.',
      })
    }
  }
}

interface BuiltEnvironment {
  lock: Lock
  /** The packages whose install scripts were not run. */
  skipped: string[]
  /** The optional packages that the registry refused, and that this platform might have used. */
  refused: string[]
}

/** Fills `folder` with the job's packages, less those in `absent`. */
export async function buildEnvironment(
  folder: string,
  job: Job,
  absent: string[],
  settings: NpmSettings,
  client: RegistryClient,
): Promise<BuiltEnvironment> {
  const { Arborist } = vendor('npm')
  const { ranges, overrides } = job.declared ?? {}
  const wanted = Object.entries({ ...job.requests, ...ranges })
  const dependencies = Object.fromEntries(wanted.filter(([name]) => !absent.includes(name)))
  const manifest = join(folder, 'package.json')
  writeFileSync(manifest, JSON.stringify({ private: true, dependencies, overrides }))
  const packages = { '': { dependencies }, ...job.lock?.packages }
  if (job.lock) writeFileSync(join(folder, 'package-lock.json'), JSON.stringify({ lockfileVersion: 3, packages }))
  const options = { ...settings.options, ...FIXED_OPTIONS, path: folder, cache: join(folder, '.npm') }
  const engine = new Arborist({ ...options, ignoreScripts: true })
  client.failures.length = 0
  const nodes = [...(await engine.buildIdealTree()).inventory.values()]
  const refused = assertResolutionComplete(nodes, client.failures.splice(0))
  assertVerifiable(nodes, job)
  await watchingTar(async () => {
    await addLockedAddresses(nodes, options)
    await engine.reify()
  }).catch((error) => {
    throw codeOf(error) === 'EINTEGRITY' ? lockedHashFailure(error, job) : error
  })
  assertDownloadsComplete(client.failures)
  const scripted = findScriptedPackages([...engine.actualTree.inventory.values()])
  const { allowScripts, target } = job.circumstances
  const allowed = scripted.filter(({ packageName }) => allowScripts.includes(packageName))
  if (allowed.length > 0) await runInstallScripts(allowed, options, settings.scriptVariables, target)
  rmSync(options.cache, { recursive: true, force: true })
  // It goes into compiled programs, and an override may name a private host.
  writeFileSync(manifest, JSON.stringify({ private: true, dependencies }))
  const built: Lock = {
    lockVersion: LOCK_VERSION,
    requests: job.requests,
    declared: job.declared,
    absent,
    packages: takeLockedPackages(folder),
  }
  const skipped = scripted.filter((node) => !allowed.includes(node)).map(({ packageName }) => packageName)
  return { lock: job.isExact && job.lock ? job.lock : built, skipped: [...new Set(skipped)].sort(), refused }
}
