import { existsSync } from 'node:fs'
import { delimiter, resolve } from 'node:path'
import { currentTask } from '../../ending/task.ts'
import type { ChosenPlace, Destination } from '../../launch/destination.ts'
import { dryDestination } from '../../launch/dry-destination.ts'
import { fakes } from '../../launch/fakes.ts'
import { localDestination } from '../../launch/local-destination.ts'
import { pathKey } from '../../os/find-program.ts'
import { dialectOf, prefixFor } from '../../shell/dialect.ts'
import { renderTemplate } from '../../shell/template.ts'
import type { Notice } from '../../shell/values.ts'
import { explainBadEscape } from '../../support/bad-escape.ts'
import { compat } from '../../support/compat.ts'
import { Fail } from '../../support/fail.ts'
import { foldersUp } from '../../support/folders-up.ts'
import { randomName } from '../../support/random-name.ts'
import { folderOf } from './folder.ts'
import { warnOnce } from './log.ts'
import { isMissingFolder, mayLackFolders } from './missing-folders.ts'
import { asChosen, type BaseOptions, DESTINATION, type Settings } from './options.ts'
import { isNamedReadOnly } from './read-only.ts'
import { skippedCommandOf, standInForSkipped } from './skipped.ts'

let lastSnapshot: { entries: unknown[]; env: NodeJS.ProcessEnv } | undefined

function isThenable(value: unknown): boolean {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function'
}

/**
 * A copy of an environment. While the variables stay the same, it returns the same object, which caches use as a key.
 */
function snapshotOf(source: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const entries: (string | undefined)[] = []
  // Each read of process.env is a call into C++, and for-in makes two such calls for each variable.
  if (source === process.env) for (const name of Object.getOwnPropertyNames(source)) entries.push(name, source[name])
  else for (const name in source) entries.push(name, source[name])
  const last = lastSnapshot
  if (last?.entries.length === entries.length && last.entries.every((text, at) => text === entries[at])) return last.env
  const env: NodeJS.ProcessEnv = {}
  for (let at = 0; at < entries.length; at += 2) env[entries[at] as string] = entries[at + 1]
  lastSnapshot = { entries, env }
  return env
}

function environmentOf(settings: Settings, folder: string): NodeJS.ProcessEnv {
  const { preferLocal } = settings
  const env = snapshotOf(settings.env ?? process.env)
  if (!preferLocal) return env
  const roots = preferLocal === true ? new Set([folder, folderOf({ ...settings, cwd: '' })]) : [preferLocal].flat()
  const folders = [...roots].flatMap((root) => [resolve(root, 'node_modules', '.bin'), resolve(root)])
  // Like npm, add the node_modules/.bin of parent folders too, where a monorepo keeps its shared programs.
  const above = [...roots].flatMap((root) => foldersUp(resolve(root)).slice(1))
  const hoisted = above.map((each) => resolve(each, 'node_modules', '.bin')).filter((each) => existsSync(each))
  const key = pathKey(env)
  return { ...env, [key]: [...folders, ...new Set(hoisted), env[key]].filter(Boolean).join(delimiter) }
}

export function destinationOf(settings: Settings): Destination {
  return settings[DESTINATION] ?? localDestination
}

/** A command as the script wrote it, with the settings, environment and folder of that moment. */
export class Plan {
  readonly id = randomName()
  /** The command's own copy of the settings, which chained calls such as `.quiet()` change. */
  readonly settings: Settings
  readonly callSite: () => string
  /** The task in which the command was written, whichever `$` it was written with. */
  readonly task = currentTask()
  readonly folder: string
  readonly env: NodeJS.ProcessEnv
  /** Empty until the promises among the values have resolved. */
  text = ''
  /** What `fullText` would be with sh as the shell. Set only if the destination uses sh where there is no bash. */
  fullTextForSh?: string
  readonly #pieces: readonly string[]
  readonly #destination: Destination
  readonly #fakes = fakes.current()
  readonly #place: ChosenPlace
  #notices: Notice[] = []
  #lacksInput: boolean
  readonly #lacksFolder: boolean
  #isNamedReadOnly = false

  constructor(settings: Settings, pieces: readonly string[], callSite: () => string) {
    if (compat('takesFalsyShellForSh')) settings.shell ||= true
    this.settings = settings
    this.callSite = callSite
    this.#destination = destinationOf(settings)
    this.#lacksInput = skippedCommandOf(settings.input) !== undefined
    const localFolder = folderOf(settings)
    const place = this.#destination.placeOf(
      { folder: localFolder, env: environmentOf(settings, localFolder) },
      settings,
    )
    this.folder = place.folder
    this.env = place.env
    this.#place = place
    this.#lacksFolder = mayLackFolders(settings) && isMissingFolder(this.host, this.folder)
    this.#pieces = pieces
  }

  /** Set if the command is for another machine. */
  get host(): string | undefined {
    return this.#destination.host
  }

  /**
   * Whether a dry run skips the command. Even a `readOnly` command is skipped if it needs a skipped command's output,
   * or a folder that one would have made.
   */
  get isSkipped(): boolean {
    const { dryRun, readOnly = this.#isNamedReadOnly } = this.settings
    return this.#lacksInput || this.#lacksFolder || (Boolean(dryRun) && !readOnly)
  }

  /** Whether the command has no process, because it is skipped or a fake answers it. */
  get isPretended(): boolean {
    return this.isSkipped || this.#fakes !== undefined
  }

  /** Notes that this command's stdin, or one of its values, comes from a skipped command. */
  markFedBySkipped(): void {
    this.#lacksInput = true
  }

  get destination(): typeof dryDestination {
    return this.isSkipped ? dryDestination : (this.#fakes ?? this.#destination)
  }

  /** The text or, while promises among the values are pending, the text with a plain word for each value. */
  get outline(): string {
    return this.text || this.#pieces.join('value')
  }

  get fullText(): string {
    const { shell, prefix, postfix } = this.settings
    return prefixFor(shell, prefix || '') + this.text + (postfix || '')
  }

  /** Applies a chained call, such as `.quiet()`. */
  configure(options: Partial<BaseOptions>): void {
    Object.assign(this.settings, asChosen(options))
  }

  /** The error for a mistake that can be found before the values are quoted, such as a missing shell. */
  findMisuse(args: unknown[]): Fail | undefined {
    const { shell, quote, sync, maxBuffer = 0 } = this.settings
    if (!shell) return new Fail(`No shell is available: ${Fail.DOCS_URL}/shell`)
    if (!quote) return new Fail(`No quote function is defined: ${Fail.DOCS_URL}/quotes`)
    if (this.#pieces.some((piece) => typeof piece !== 'string'))
      return new Fail(
        [`Malformed command at ${this.callSite()}`, explainBadEscape(this.#pieces) ?? []].flat().join('\n    '),
      )
    if (this.settings.sudo && !this.host)
      return new Fail('The option `sudo` is for the commands of ssh(). Here, write sudo in the command.')
    if (sync && args.flat().some(isThenable)) return new Fail('sync mode does not allow async command resolution')
    if (typeof maxBuffer === 'number' && maxBuffer >= 0) return undefined
    return new Fail(`Invalid maxBuffer: "${maxBuffer}". Give a number of bytes.`)
  }

  /** Writes the values into the text. Returns a promise if some of them have to be awaited first. */
  fill(args: unknown[]): Promise<void> | undefined {
    // Check before the promises resolve: a chained pipe() needs to know at once whether this command is skipped.
    if (args.flat().some(skippedCommandOf)) this.markFedBySkipped()
    if (args.flat().some(isThenable)) {
      const resolved = Promise.all(args.map((arg) => (Array.isArray(arg) ? Promise.all(arg) : arg)))
      return resolved.then((values) => this.fill(values))
    }
    const { shell, quote } = this.settings
    const skipped = this.#lacksInput ? standInForSkipped(args) : undefined
    const options = { dropsCarriageReturns: this.#destination.dropsCarriageReturns?.(shell) }
    const {
      text,
      notices,
      patterns = [],
    } = renderTemplate(this.#pieces, skipped?.args ?? args, dialectOf(shell, quote ?? String), options)
    this.text = skipped?.restore(text) ?? text
    this.#notices = [...notices, ...patterns]
    this.#isNamedReadOnly = Boolean(this.settings.dryRun) && isNamedReadOnly(this.text, this.settings)
    if (this.destination.fallsBackToSh && shell === 'bash') this.fullTextForSh = this.#renderForSh(args)
    return undefined
  }

  #renderForSh(args: unknown[]): string | undefined {
    const { quote, prefix, postfix } = this.settings
    try {
      const { text } = renderTemplate(this.#pieces, args, dialectOf('sh', quote ?? String))
      return prefixFor('sh', prefix || '') + text + (postfix || '')
    } catch {
      // A value stands where only bash can take it, so this command needs bash.
      return undefined
    }
  }

  /** Prints the warnings about its values and its variables, once for each place in the script. */
  warn(): void {
    const { doubt, warnings = [] } = this.#place
    if (doubt) warnOnce(doubt, this.callSite())
    if (this.settings.quiet) return
    for (const problem of warnings) warnOnce(problem, this.callSite())
    for (const { position, problem } of this.#notices)
      warnOnce(`value ${position} of the command ${problem}`, this.callSite())
  }
}
