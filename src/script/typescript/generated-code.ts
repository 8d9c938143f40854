// The input and output that the two TypeScript compilers, oxc and tsc, have in common.
import type { Program, Token } from '../../../vendor/acorn.ts'
import { vendor } from '../../../vendor/index.ts'
import { UserError } from '../../support/errors.ts'
import type { Source } from '../source.ts'
import type { EmitOptions } from './tsconfig.ts'

export interface CompilerInput extends Pick<Source, 'text' | 'path' | 'language'> {
  options: EmitOptions
  /** Turn its imports and exports into CommonJS, as tsc does with this `module` option. */
  commonJsModule?: string
  /** What it means depends on the files that it imports. */
  needsImports?: boolean
}

/** A place in the source. Both numbers count from 0. */
export interface Place {
  line: number
  column: number
}

export interface CompilerOutput {
  code: string
  /** The `mappings` of its source map. */
  mappings: string
  isCommonJs: boolean
  /** The other files that the compiler has read. */
  readFiles?: string[]
}

/** A compiler's output, parsed. Its tokens have not been moved back to their source lines yet. */
export interface GeneratedCode extends CompilerOutput {
  program: Program
  tokens: Token[]
  /** Where a token was in the source, if the compiler says. */
  originOf(token: Token): Place | undefined
}

type ParseError = SyntaxError & { pos: number; loc: Place }

export function syntaxError(path: string, { line, column }: Place, message: string): UserError {
  return new UserError(`${path}:${line + 1}:${column + 1}: SyntaxError: ${message}`)
}

/** Parses JavaScript as an ES module, or else as CommonJS. If both fail, returns the error that is further in. */
function parseEitherFormat(code: string): Pick<GeneratedCode, 'program' | 'tokens'> | ParseError {
  let failure: ParseError | undefined
  for (const sourceType of ['module', 'commonjs'] as const) {
    const tokens: Token[] = []
    try {
      const program = vendor('acorn').parse(code, {
        ecmaVersion: 'latest',
        sourceType,
        locations: true,
        onToken: tokens,
      })
      // The last token is the end of the file.
      return { program, tokens: tokens.slice(0, -1) }
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error
      if (!failure || (error as ParseError).pos > failure.pos) failure = error as ParseError
    }
  }
  return failure as ParseError
}

/** Parses a compiler's output. A syntax error that the compiler let through is reported at its place in the source. */
export function parseGenerated(output: CompilerOutput, path: string): GeneratedCode {
  const lines = vendor('source-map').decode(output.mappings)
  const parsed = parseEitherFormat(output.code)
  if (parsed instanceof SyntaxError) {
    const { line, column } = parsed.loc
    const before = [...lines.slice(0, line - 1).flat(), ...(lines[line - 1] ?? []).filter(([start]) => start <= column)]
    const nearest = before.at(-1)
    const place = { line: nearest?.[2] ?? 0, column: nearest?.[3] ?? 0 }
    throw syntaxError(path, place, parsed.message.replace(/ \(\d+:\d+\)$/, ''))
  }
  const origins = lines.map(
    (segments) => new Map(segments.map(([start, , line = 0, column = 0]) => [start, { line, column }])),
  )
  const originOf = ({ loc }: Token): Place | undefined => loc && origins[loc.start.line - 1]?.get(loc.start.column)
  return { ...output, ...parsed, originOf }
}
