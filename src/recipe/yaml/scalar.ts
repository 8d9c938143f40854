// Formats a new key or scalar, in the style of the scalar that it replaces.
import { vendor } from '../../../vendor/index.ts'
import type { Scalar } from '../../../vendor/yaml.ts'

export interface ScalarStyle {
  version: '1.1' | '1.2' | 'next'
  isInFlow: boolean
  /** How far the lines of a block scalar are indented. Without it, the result is one line. */
  blockIndent?: number
  replaced?: Scalar
}

const OPTIONS = { lineWidth: 0, flowCollectionPadding: false, doubleQuotedMinMultiLineLength: Infinity }
/** As a block scalar, such text would need an indentation indicator, or would absorb the blank lines after it. */
const UNFIT_FOR_BLOCK = /^\s|^$|\n\s*\n$|\n[ \t]+$/

export const isBlockScalar = (node: unknown): boolean =>
  vendor('yaml').isScalar(node) && Boolean(node.type?.startsWith('BLOCK'))

function typeFor(text: string, { blockIndent, replaced }: ScalarStyle): Scalar['type'] {
  const wasBlock = isBlockScalar(replaced)
  if (!wasBlock && !text.includes('\n')) return typeof replaced?.value === 'string' ? replaced.type : undefined
  if (!blockIndent || UNFIT_FOR_BLOCK.test(text) || replaced?.type === 'QUOTE_DOUBLE') return 'QUOTE_DOUBLE'
  return wasBlock ? replaced?.type : 'BLOCK_LITERAL'
}

export function spellScalar(value: unknown, style: ScalarStyle): string {
  const yaml = vendor('yaml')
  const { version, isInFlow, blockIndent, replaced } = style
  if (Object.is(value, -0)) return '-0.0'
  const source = replaced?.type === 'PLAIN' ? (replaced.source ?? '') : ''
  // Some YAML parsers read `0644` as octal, so a number that replaces such a file mode keeps the leading zero.
  if (version !== '1.1' && /^0\d+$/.test(source) && typeof value === 'number' && /^\d+$/.test(`${value}`)) {
    return `${value}`.padStart(source.length, '0')
  }
  const document = new yaml.Document(null, { version })
  const node = document.createNode(value, { flow: true })
  if (yaml.isScalar(node) && typeof value === 'string') node.type = typeFor(value, style)
  if (yaml.isScalar(node) && /^(HEX|OCT)$/.test(replaced?.format ?? '')) node.format = replaced?.format
  document.contents = document.createNode([node], { flow: isInFlow })
  const item = document.toString({ ...OPTIONS, directives: false })
  if (isInFlow) return item.slice('['.length, -']\n'.length)
  return item.slice('- '.length, -1).replaceAll('\n  ', `\n${' '.repeat(blockIndent ?? 2)}`)
}

export function spellKey(key: string, style: ScalarStyle): string {
  if (/^(0|[1-9]\d{0,14})$/.test(key)) return key
  return key === '<<' && style.version === '1.1' ? '"<<"' : spellScalar(key, style)
}
