import { extname } from 'node:path'
import { toError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { splitLines } from '../support/lines.ts'
import { EditedFile } from './edited-file.ts'
import { parseJson } from './json-edit.ts'
import { parseYaml } from './yaml/edit.ts'

/** A file's content as data, and the way to turn changed data back into its text. */
interface Parsed {
  value: unknown
  print(value: unknown): string
}

function parseLines(text: string, path: string): Parsed {
  const print = (lines: unknown): string => {
    if (!Array.isArray(lines)) throw new Fail(`Cannot write ${path}: the change must return an array of lines`)
    return lines.join('\n') + (lines.length > 0 && (text === '' || text.endsWith('\n')) ? '\n' : '')
  }
  return { value: splitLines(text), print }
}

const PARSERS: Record<string, (text: string, path: string) => Parsed> = {
  '.json': parseJson,
  '.yaml': parseYaml,
  '.yml': parseYaml,
}

/**
 * Edits a file. `change` gets the content (JSON or YAML as data, anything else as lines), and returns the new content,
 * which is saved and returned. Without `change`, this only reads the file.
 */
// biome-ignore lint/suspicious/noExplicitAny: the content has whatever shape the file has
export function file<T = any>(path: string, change?: (content: any) => T): T {
  const edited = new EditedFile(path)
  let parsed: Parsed
  try {
    parsed = (PARSERS[extname(path).toLowerCase()] ?? parseLines)(edited.text, path)
  } catch (error) {
    throw new Fail(`Cannot parse ${path}: ${toError(error).message}`)
  }
  if (!change) return parsed.value as T
  const result = change(parsed.value)
  if (result === undefined || result instanceof Promise) {
    throw new Fail(`Cannot write ${path}: the change must return the new content, and cannot be async`)
  }
  edited.save(edited.withOwnNewlines(parsed.print(result)))
  return result
}
