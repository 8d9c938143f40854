import { fileURLToPath } from 'node:url'
import { Syntax } from './analysis/syntax.ts'
import { ownModules } from './loader.ts'

const WIDEST_EXCERPT = 200

/** V8's syntax error for an ES module has no file or line. This finds them by parsing the loaded modules again. */
export function locateSyntaxError(error: SyntaxError): string | undefined {
  if (!error.stack?.includes('at compileSourceTextModule')) return undefined
  for (const [url, { source, format }] of [...ownModules].reverse()) {
    try {
      new Syntax({ source, format })
    } catch (found) {
      const { line, column } = (found as { loc: { line: number; column: number } }).loc
      const text = source.split(/\r\n|[\r\n]/)[line - 1] ?? ''
      const excerpt =
        text.length > WIDEST_EXCERPT ? '' : `\n    ${text}\n    ${text.slice(0, column).replace(/\S/g, ' ')}^`
      return `${fileURLToPath(url)}:${line}:${column + 1}: SyntaxError: ${error.message}${excerpt}`
    }
  }
  return undefined
}
