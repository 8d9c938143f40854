import {
  isCertainlyBash,
  isNested,
  isPlainValue,
  mayBeBash,
  type Place,
  type ShellDialect,
  writeValue,
} from './places.ts'
import { partSubstitutions } from './quote.ts'
import type { Marks, SimpleCommand } from './syntax.ts'
import { HOLE, refuse, type Value, type Values } from './values.ts'

const PARAMETER_OPERATOR = /[#!]?(?:[\w\0]+|[@*#?$!-])(?:\[[^\]]*\])?(?::?[-=+?]|##?|%%?|\/[/#%]?|\^\^?|,,?)/y
const SPECIAL_PARAMETER = /[@*#?!-]/y
const NAME_CHARACTER = /\w/y
const IS_DOUBLE_QUOTED = new Set<Place>(['double quotes', 'whole double quotes', 'quoted expansion'])
const IS_QUOTED = new Set<Place>(['double quotes', 'heredoc', 'quoted expansion', 'unquotable'])

/** Copies the quotes and expansions that make up a shell word, and writes each value as its place there demands. */
export abstract class WordScanner {
  protected readonly text: string
  protected readonly values: Values
  protected readonly dialect: ShellDialect
  protected readonly output: string[] = []
  /** Kept only if the text may hold the script of another shell. */
  protected readonly marks: Marks | undefined
  protected at = 0
  /** The values of the word being read, apart from those in nested commands. */
  protected wordValues: Value[] = []
  #isInQuotedParameter = false

  constructor(text: string, values: Values, dialect: ShellDialect, { keepsMarks }: { keepsMarks: boolean }) {
    this.text = text
    this.values = values
    this.dialect = dialect
    this.marks = keepsMarks ? new Map() : undefined
  }

  /** Reads the commands after a `(`, through their `)`. Returns them if marks are kept. */
  protected abstract nestedCommands(): SimpleCommand[] | undefined

  /** Renders commands that were cut out of the text. */
  protected abstract renderCommands(text: string): string

  protected get done(): boolean {
    return this.at >= this.text.length
  }

  protected sees(prefix: string): boolean {
    return this.text.startsWith(prefix, this.at)
  }

  protected match(sticky: RegExp): string | undefined {
    sticky.lastIndex = this.at
    return sticky.exec(this.text)?.[0]
  }

  protected copy(length = 1): void {
    this.output.push(this.text.slice(this.at, this.at + length))
    this.at += length
  }

  protected copyOrWrite(place: Place): void {
    if (this.sees(HOLE)) {
      const value = this.values.take()
      this.wordValues.push(value)
      this.marks?.set(this.at, { end: this.at + 1, piece: { kind: 'value', value, place } })
      const written = writeValue(value, place, this.dialect, this.values.notices)
      this.output.push(this.#isInQuotedParameter && IS_DOUBLE_QUOTED.has(place) ? partSubstitutions(written) : written)
      this.at++
    } else this.copy()
  }

  /** Reads one character, value, quoted string or expansion. */
  protected part(place: Place): void {
    if (this.sees('\\')) this.#backslash(place)
    else if (this.sees('`')) this.expansion(place, () => this.#backticks(place))
    else if (this.sees('$')) this.#dollar(place)
    else if (this.sees("'") && place === 'bare') this.#singleQuotes()
    else if (this.sees('"') && place === 'bare') this.#doubleQuotes()
    else this.copyOrWrite(place)
  }

  /** Reads an expansion with `read`, which returns the commands in it if it has any, and marks it. */
  protected expansion(place: Place, read: () => SimpleCommand[] | undefined): void {
    const [start, slot, valueCount] = [this.at, this.output.length, this.wordValues.length]
    const commands = read()
    // A dollar sign on its own is only text.
    if (!this.marks || this.at === start + 1) return
    const [text, values] = [this.output.slice(slot).join(''), this.wordValues.slice(valueCount)]
    const isQuoted = place !== 'bare'
    this.marks.set(start, { end: this.at, piece: { kind: 'expansion', text, isQuoted, values, commands } })
  }

  /** Whether the `((` here opens arithmetic. `((a); b)` opens two subshells. */
  protected seesArithmetic(offset: number): boolean {
    if (!this.text.startsWith('((', this.at + offset)) return false
    const rest = this.text.slice(this.at + offset + 2)
    let depth = 0
    for (const { 0: token, index } of rest.matchAll(/\\.|'[^']*'|"(?:\\.|[^"\\])*"|[()]/gs)) {
      if (token === '(') depth++
      else if (token === ')' && depth-- === 0) return rest[index + 1] === ')'
    }
    return true
  }

  protected arithmetic(open: string, close: string): void {
    let depth = 0
    do {
      if (this.sees(open)) depth++
      else if (this.sees(close)) depth--
      this.part('unquotable')
    } while (depth > 0 && !this.done)
  }

  #backslash(place: Place): void {
    if (!this.sees(`\\${HOLE}`)) this.copy(2)
    else if (isPlainValue(this.values.peek())) this.copy()
    else {
      // A backslash before a value would escape the first character of the value's quoting.
      this.output.push(place === 'bare' ? '' : '\\\\')
      this.at++
    }
  }

  #dollar(place: Place): void {
    if (this.sees(`$${HOLE}`) && !isPlainValue(this.values.peek())) {
      this.output.push('\\')
      this.copy()
    } else if (this.sees("$'") && place === 'bare') this.#ansiCQuotes()
    else this.expansion(place, () => this.#dollarExpansion(place))
  }

  #dollarExpansion(place: Place): SimpleCommand[] | undefined {
    this.copy()
    if (this.seesArithmetic(0)) this.arithmetic('(', ')')
    else if (this.sees('[') && mayBeBash(this.dialect)) this.arithmetic('[', ']')
    else if (this.sees('(')) return this.nestedCommands()
    else if (this.sees('{')) this.#parameter(place)
    else if (this.sees('$') || this.match(SPECIAL_PARAMETER)) this.copy()
    else this.#variableName(place)
    return undefined
  }

  /** Plain values can be part of the name. */
  #variableName(place: Place): void {
    const slot = this.output.length
    while (this.match(NAME_CHARACTER) || (this.sees(HOLE) && isPlainValue(this.values.peek()))) this.copyOrWrite(place)
    // Without braces, the start of a value that arrives as itself would extend the name.
    if (this.sees(HOLE) && isNested(this.dialect)) {
      this.output.push(
        this.output
          .splice(slot)
          .join('')
          .replace(/^(?:\d|\w+)/, '{$&}'),
      )
    }
  }

  #singleQuotes(): void {
    this.copy()
    while (!this.done && !this.sees("'")) this.copyOrWrite('single quotes')
    this.copy()
  }

  #ansiCQuotes(): void {
    // Some POSIX shells know $'...', and others read a dollar sign and single quotes.
    const isAmbiguous = !isCertainlyBash(this.dialect)
    this.copy(2)
    while (!this.done && !this.sees("'")) {
      if (isAmbiguous && this.sees("\\'") && this.text.includes(HOLE, this.at)) {
        refuse(this.values.peek(), "sh may or may not end the $'...' before it at \\'. Use plain quotes there.")
      }
      const unfinishedEscape = this.match(/\\c?(?=\0)/y)
      if (unfinishedEscape) this.output.push('\\')
      if (this.sees('\\')) this.copy(unfinishedEscape?.length ?? 2)
      else this.copyOrWrite(isAmbiguous ? 'unquotable' : 'ansi-c quotes')
    }
    this.copy()
  }

  #doubleQuotes(place: Place = 'double quotes'): void {
    const isWhole = place === 'double quotes' && this.sees(`"${HOLE}"`)
    this.copy()
    while (!this.done && !this.sees('"')) this.part(isWhole ? 'whole double quotes' : place)
    this.copy()
  }

  #parameter(place: Place): void {
    const isQuoted = IS_QUOTED.has(place)
    const wasInQuotedParameter = this.#isInQuotedParameter
    this.#isInQuotedParameter ||= isQuoted
    this.copy()
    const head = this.match(PARAMETER_OPERATOR)
    const wordStart = this.at + (head?.length ?? 0)
    let isSafe = head !== undefined && place !== 'unquotable'
    while (!this.done && !this.sees('}')) {
      // Shells disagree on what a single quote means in "${name:-...}".
      if (isQuoted && this.sees("'")) isSafe = false
      const isInWord = isSafe && this.at >= wordStart
      if (this.sees('"')) this.#doubleQuotes(isInWord ? 'double quotes' : 'unquotable')
      else if (!isInWord) this.part('unquotable')
      else this.part(isQuoted ? 'quoted expansion' : 'bare')
    }
    this.#isInQuotedParameter = wasInQuotedParameter
    this.copy()
  }

  /** The shell strips one layer of backslashes from the text between backticks before it reads it as commands. */
  #backticks(place: Place): undefined {
    this.copy()
    const inner = this.match(/(?:\\.|[^\\`])*/sy) ?? ''
    if (inner.includes(HOLE)) {
      const commands = inner.replace(place === 'double quotes' ? /\\([\\$`"])/g : /\\([\\$`])/g, '$1')
      this.output.push(this.renderCommands(commands).replace(place === 'double quotes' ? /[\\`"]/g : /[\\`]/g, '\\$&'))
      this.at += inner.length
    } else this.copy(inner.length)
    this.copy()
  }
}
