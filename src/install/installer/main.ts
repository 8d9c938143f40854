import { mkdirSync, mkdtempSync, rmSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import { atClose } from '../../ending/ending.ts'
import { FORWARDED_SIGNALS } from '../../signals/source.ts'
import { homeFolder, workingFolder } from '../../support/home.ts'
import { readDescriptor } from '../../support/text-file.ts'
import { abandonedAmong, cachePath, listArea, makeCacheArea } from '../cache.ts'
import type { Job, JobResult } from '../job.ts'
import { buildEnvironment } from './build.ts'
import { loadNpmSettings } from './config.ts'
import { explain } from './failure.ts'
import { installFor } from './platform.ts'
import { Progress } from './progress.ts'
import { publish, remember } from './publish.ts'
import { RegistryClient } from './registry-client.ts'

const ABANDONED_AFTER_MILLISECONDS = 6 * 60 * 60 * 1000

function remove(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 })
}

/** Removes what killed installers have left. */
function sweepStaging(): void {
  const drafts = listArea('staging').map((name) => cachePath('staging', name))
  for (const path of abandonedAmong(drafts, ABANDONED_AFTER_MILLISECONDS)) remove(path)
}

async function install(job: Job, scratch: string, progress: Progress, notes: string[]): Promise<string> {
  const settings = await loadNpmSettings(job, scratch)
  if (job.circumstances.target) installFor(job.circumstances.target)
  const client = new RegistryClient(vendor('npm').fetch, settings, progress.downloaded)
  vendor('npm').routeRequests((url, options) => client.get(url, options))
  const absent = job.isExact ? [...(job.lock?.absent ?? [])] : []
  let isLasting = !job.isExact
  for (;;) {
    const folder = join(scratch, `attempt-${absent.length}`)
    mkdirSync(folder)
    try {
      const { lock, skipped, refused } = await buildEnvironment(folder, job, absent.toSorted(), settings, client)
      const name = await publish(folder, lock, job)
      if (isLasting) remember(name, job)
      if (refused.length > 0)
        notes.push(`optional packages were left out, since the registry answered 403 Forbidden: ${refused.join(', ')}`)
      if (skipped.length > 0)
        notes.push(
          `install scripts were not run for ${skipped.join(', ')}. To run them, add --allow-scripts=${skipped}`,
        )
      return name
    } catch (error) {
      const { name = '', isNotFound } = explain(error)
      const droppable = job.isExact ? [] : job.optional.filter((each) => !absent.includes(each))
      const isDirect = droppable.includes(name)
      const isUnknownPackage = isDirect && isNotFound === true
      const isRequired = Object.hasOwn(job.requests, name) && !isDirect
      const isAllThatIsLeft = absent.length + (isDirect ? 1 : droppable.length) === Object.keys(job.requests).length
      if (!isUnknownPackage && (!job.isLenient || isRequired || droppable.length === 0 || isAllThatIsLeft)) throw error
      // Try again without the optional packages. The script's import() or require() throws later if they are still
      // unavailable. The result is remembered for later runs only if the reason was a 404.
      absent.push(...(isDirect ? [name] : droppable))
      isLasting &&= isUnknownPackage
      if (!job.isLenient)
        notes.push(`the registry has no ${name}. It was left out, since only import() or require() asks for it`)
    }
  }
}

/** The installer's process: reads a job on stdin, and answers on stdout. */
export async function runInstaller(): Promise<void> {
  const job: Job = JSON.parse(readDescriptor(0, 'the job').toString())
  const progress = new Progress(Object.keys(job.requests), job.isQuiet)
  const notes: string[] = []
  const finish = (result: JobResult): never => {
    try {
      progress.stop()
      for (const note of notes) writeSync(2, `zx: ${note}\n`)
      writeSync(1, `\n${JSON.stringify(result)}\n`)
    } finally {
      // Downloads that were under way when another failed would hold the process open.
      process.exit()
    }
  }
  const fail = (error: unknown): never => finish({ failure: explain(error) })
  process.on('uncaughtException', fail)
  for (const signal of FORWARDED_SIGNALS) process.on(signal, () => fail(new Error(`the installer got ${signal}`)))
  // Without a listener, one of npm's libraries lets this signal kill the process, before the write that exceeded the
  // file size limit can report its error.
  process.on('SIGXFSZ', () => {})
  try {
    const scratch = mkdtempSync(join(makeCacheArea('staging'), 'install-'))
    atClose('drafts', () => remove(scratch))
    // npm's libraries fail without a working folder, and without a home folder, which a container's user may lack.
    if (!workingFolder()) process.chdir(cachePath('staging'))
    if (!homeFolder()) process.env.HOME = scratch
    sweepStaging()
    finish({ environment: await install(job, scratch, progress, notes) })
  } catch (error) {
    fail(error)
  }
}
