import { isDeepStrictEqual } from 'node:util'
import { vendor } from '../../../vendor/index.ts'
import type { Document, ParsedNode } from '../../../vendor/yaml.ts'
import { Fail } from '../../support/fail.ts'
import { Anchors } from './anchors.ts'
import { narrowInteger, READING_OPTIONS, toData } from './data.ts'
import { Layout, type Slot } from './layout.ts'
import { Writer } from './writer.ts'

const OPTIONS = { intAsBigInt: true, keepSourceTokens: true, logLevel: 'error', uniqueKeys: false } as const

/** The parser's own check compares each key with all that come before it. */
function assertUniqueKeys(document: Document.Parsed, text: string): void {
  const { visit, isScalar } = vendor('yaml')
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>()
      for (const { key } of items) {
        if (!isScalar(key)) continue
        const lines = seen.has(key.value) && text.slice(0, key.range?.[0]).split('\n')
        if (lines)
          throw new Error(`Map keys must be unique at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`)
        seen.add(key.value)
      }
    },
  })
}

function parseDocument(text: string): Document.Parsed {
  const document = vendor('yaml').parseDocument(text, OPTIONS)
  const [error] = document.errors
  if (error?.code === 'MULTIPLE_DOCS') {
    throw new Error(`a second YAML document starts at line ${error.linePos?.[0].line}, and file() edits only one`)
  }
  if (error) throw new Error(error.message.replace(/:\n[\s\S]*/, ''))
  assertUniqueKeys(document, text)
  return document
}

function dataOf(document: Document.Parsed): unknown {
  return document.toJS(READING_OPTIONS)
}

function parsesTo(text: string, data: unknown): boolean {
  try {
    return isDeepStrictEqual(dataOf(parseDocument(text)), data)
  } catch {
    return false
  }
}

function layOut(text: string): Layout {
  const ended = text === '' || text.endsWith('\n') ? text : `${text}\n`
  const document = parseDocument(ended)
  // A file with only comments has no node to edit, so a `null` is appended as its content.
  if (!document.contents) return layOut(`${ended}null\n`)
  return new Layout(ended, document, document.contents as ParsedNode, dataOf(document))
}

function findOrigins(slot: Slot, value: unknown, origins = new Map<unknown, Slot>()): Map<unknown, Slot> {
  if (typeof value !== 'object' || value === null || origins.has(value)) return origins
  origins.set(value, slot)
  for (const entry of slot.entries ?? []) findOrigins(entry.slot, Reflect.get(value, entry.key), origins)
  return origins
}

/**
 * Converts a value such as a `Map` or a `Date` to what it would be after writing it as YAML and parsing it again. A
 * value that the file already holds is left as it is.
 */
function convertLeaf(leaf: unknown, { slots, document }: Layout): unknown {
  if (typeof leaf !== 'object' || leaf === null) return narrowInteger(leaf)
  if ([...slots.values()].some(({ value }) => isDeepStrictEqual(value, leaf))) return leaf
  const yaml = vendor('yaml')
  const { version } = document.directives.yaml
  return dataOf(yaml.parseDocument(yaml.stringify(leaf, { version }), { ...OPTIONS, version }))
}

/**
 * Parses YAML. `print` rewrites only the text of what has changed, and throws if the new text would not parse back to
 * the changed data.
 */
export function parseYaml(original: string, path: string): { value: unknown; print(changed: unknown): string } {
  const text = original.replaceAll('\r\n', '\n')
  const layout = layOut(text)
  const value = dataOf(layout.document) ?? {}
  const origins = findOrigins(layout.root, value)

  const write = (data: unknown, avoidsBlockScalars: boolean): string => {
    const writeWith = (anchors: Anchors): string =>
      new Writer(layout, { anchors, origins, avoidsBlockScalars }).document(data)
    const anchors = new Anchors()
    const written = writeWith(anchors)
    const abandoned = anchors.abandoned()
    return abandoned.size > 0 ? writeWith(new Anchors(abandoned)) : written
  }

  const print = (changed: unknown): string => {
    const data = toData(changed, (leaf) => convertLeaf(leaf, layout))
    if (isDeepStrictEqual(data, layout.root.value ?? {})) return text
    for (const avoidsBlockScalars of [false, true]) {
      const written = write(data, avoidsBlockScalars)
      const candidates = /[^\n]$/.test(text) ? [written.slice(0, -1), written] : [written]
      const edited = candidates.find((each) => parsesTo(each, data))
      if (edited !== undefined) return edited
    }
    throw new Fail(
      `Cannot write ${path}: the new content cannot be fitted into this YAML. Use YAML.stringify() instead.`,
    )
  }
  return { value, print }
}
