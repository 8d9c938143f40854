import { vendor } from '../../vendor/index.ts'
import { UserError } from '../support/errors.ts'

function transform(text: string, toCommonJs = false): string {
  const transforms = toCommonJs ? (['typescript', 'imports'] as const) : (['typescript'] as const)
  const options = { transforms: [...transforms], disableESTransforms: true, preserveDynamicImport: true }
  return vendor('sucrase').transform(text, options).code
}

/** The offset of the first namespace that holds code. sucrase would drop it without a word. */
function findNamespaceWithCode(text: string): number | undefined {
  if (!/\b(namespace|module)\s/.test(text)) return undefined
  const { tokens } = vendor('sucrase').parse(text, false, true, false)
  const words = tokens.map(({ start, end }) => text.slice(start, end))
  for (let index = 0; index < tokens.length; index++) {
    const opens = /^(namespace|module)$/.test(words[index] ?? '') && /^[\p{ID_Start}_$'"]/u.test(words[index + 1] ?? '')
    const isGlobal = words[index] === 'global' && words[index - 1] === 'declare'
    if (!isGlobal && !(opens && tokens[index]?.isType && /^[{.]$/.test(words[index + 2] ?? ''))) continue
    const first = words.indexOf('{', index)
    let last = first
    for (let depth = 1; depth > 0 && ++last < words.length; ) {
      if (words[last] === '{' || words[last] === '${') depth++
      else if (words[last] === '}') depth--
    }
    const body = text.slice(tokens[first]?.end, tokens[last]?.start)
    const hasCode = (): boolean =>
      findNamespaceWithCode(body) !== undefined ||
      /[^\s;]/.test(transform(body).replace(/\/\/.*|\/\*[\s\S]*?\*\//g, ''))
    if (words[index - 1] !== 'declare' && hasCode()) return tokens[index]?.start
    index = last
  }
  return undefined
}

/** Turns TypeScript into JavaScript with every line where it was. */
export function removeTypes(text: string, path: string, toCommonJs = false): string {
  let code: string
  try {
    code = transform(text, toCommonJs)
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number; column: number } }
    const place = loc ? `${path}:${loc.line}:${loc.column}` : path
    throw new UserError(`${place}: SyntaxError: ${message.replace(/ \(\d+:\d+\)$/, '')}`)
  }
  const offset = findNamespaceWithCode(text)
  if (offset === undefined) return code
  const line = text.slice(0, offset).split('\n').length
  throw new UserError(`${path}:${line}: a namespace that holds code is not supported. Use a module or a plain object.`)
}
