import { vendor } from '../../../vendor/index.ts'
import { isExportOf } from '../imports/provided.ts'

/** What decides whether `${name}` in a shell block is the script's or the shell's. */
export interface Names {
  /** The variables that the block sets. */
  assigned: Set<string>
  /** The text of the script's own code. */
  code: string
}

interface Expression {
  end: number
  /** The first identifier in it. */
  name: string
  /** The expression starts with that identifier, and does not call it or read a member of it. */
  isBare: boolean
}

/** Reads the text from `start` as a JavaScript expression and then `}`, if it is that. */
function readExpression(text: string, start: number): Expression | undefined {
  const { parseExpressionAt, walk } = vendor('acorn')
  try {
    const options = { ecmaVersion: 'latest', allowAwaitOutsideFunction: true, preserveParens: true } as const
    const expression = parseExpressionAt(text, start, { ...options, sourceType: 'module' })
    const closing = /^\s*\}/.exec(text.slice(expression.end))
    let first: { name: string; start: number; end: number } | undefined
    walk(expression, (node) => {
      if (node.type === 'Identifier' && node.start < (first?.start ?? text.length)) first = node
    })
    if (!closing || !first) return undefined
    const isBare = first.start === start && !/^(\?\.|[.([`])/.test(text.slice(first.end))
    return { end: expression.end + closing[0].length, name: first.name, isBare }
  } catch {
    return undefined
  }
}

/**
 * JavaScript source for a condition that is true if the `${...}` belongs to the shell. It is evaluated at run time,
 * since only then is it known whether the script has a variable of that name.
 */
function leftToShell({ name, isBare }: Expression, { assigned, code }: Names): string {
  if (assigned.has(name)) return 'true'
  // `${URL}` and `${VERSION}` mean the shell's variables, and not the globals that happen to have those names.
  if (!isBare || !(name in globalThis || isExportOf('zx', name)) || name.startsWith('__'))
    return `typeof ${name} === 'undefined'`
  const isMentioned = code.split(/[^\w$.]+|\.\.\./).includes(name)
  return isMentioned ? `${name} === globalThis.${name} && Object(${name}) === ${name}` : 'true'
}

/**
 * Scripts for google/zx write a shell variable as `$\{NAME\}` to hide it from JavaScript. Rewrites that to `\${NAME}`.
 */
function withoutBraceEscapes(text: string): string {
  /** For each `${` that is open, whether it was written with a backslash. */
  const open: boolean[] = []
  return text.replace(/\\\\|\\?\$\\\{(?=[\w#!@*?$-])|\$\{|\\?\}/g, (token) => {
    if (token === '\\\\') return token
    if (token.endsWith('{')) {
      open.push(token !== '${')
      return token === '${' ? token : '\\${'
    }
    if (token === '\\}' && !open.at(-1)) return token
    open.pop()
    return '}'
  })
}

/** A statement that runs shell text as it is written, apart from the `${...}` that are the script's values. */
export function shellStatement(written: string, names: Names): string {
  const text = withoutBraceEscapes(written)
  const special = /\\\$\{|\\[`\\]?|`|\$\{/g
  let template = ''
  let copiedTo = 0
  for (let match = special.exec(text); match; match = special.exec(text)) {
    const [token] = match
    const expression = token === '${' ? readExpression(text, special.lastIndex) : undefined
    const condition = expression ? leftToShell(expression, names) : 'true'
    template += text.slice(copiedTo, match.index)
    if (expression && condition !== 'true') {
      const original = text.slice(match.index, expression.end)
      template += `\${${condition} ? $.raw(${JSON.stringify(original)}) : (${original.slice(2, -1)})}`
      special.lastIndex = expression.end
    } else if (token === '\\${' || token === '\\`') template += token
    else template += token.replace(/[\\`$]/g, '\\$&')
    copiedTo = special.lastIndex
  }
  return `await $\`${template}${text.slice(copiedTo)}\`;`
}
