import { refuseEvaluatedValues, type Token } from './evaluated.ts'
import { findBody, type Heredoc, safeDelimiter, unquoteDelimiter } from './heredoc.ts'
import { isPlainValue, type ShellDialect } from './places.ts'
import { HOLE, refuse, textOf, type Values } from './values.ts'
import { WordScanner } from './word-scanner.ts'

const BLANKS = /(?:[ \t]|\\\n)+/y
const WORD_END = /[ \t\n;&|()<>]/y
const WORD_GROUP = /[<>?*+@!](?=\()/y
const REDIRECTION = /<<<|[<>]&|&>|>\||[<>](?!\()/y
const LEADS_TO_COMMAND = /^(if|then|else|elif|while|until|do|time|coproc|[{!])$/

/** Follows a shell's grammar just far enough to know where each value stands. */
class CommandScanner extends WordScanner {
  #heredocs: Heredoc[] = []

  render(): string {
    this.#commands({ isNested: false })
    return this.output.join('')
  }

  protected renderCommands(text: string): string {
    return renderCommands(text, this.values, this.dialect)
  }

  protected nestedCommands(): void {
    const [outerValues, outerHeredocs] = [this.wordValues, this.#heredocs]
    this.#heredocs = []
    this.copy()
    this.#commands({ isNested: true })
    this.copy()
    this.wordValues = outerValues
    this.#heredocs = [...outerHeredocs, ...this.#heredocs]
  }

  #commands({ isNested }: { isNested: boolean }): void {
    const tokens: Token[] = []
    // In a `case`, a `)` ends a pattern and not the `$(` around it.
    const open: ('(' | 'case')[] = []
    let startsCommand = true
    while (!this.done) {
      if (this.#skipBlanks()) continue
      if (this.sees(')') && isNested && open.length === 0) break
      const redirection = this.match(REDIRECTION)
      if (this.sees('#')) this.#comment()
      else if (this.sees('<<') && redirection !== '<<<') this.#heredocOperator()
      else if (redirection) {
        tokens.push({ text: redirection, values: [], startsCommand: false })
        this.copy(redirection.length)
      } else if (this.seesArithmetic(0) && this.dialect === 'bash') this.arithmetic('(', ')')
      else if (this.match(/[\n;&|()]/y)) {
        this.#separator(open)
        startsCommand = true
      } else {
        const token: Token = { ...this.#word(), startsCommand }
        const closesCase = token.text === 'esac' && (startsCommand || tokens.at(-1)?.text === 'in')
        if (token.text === 'case' && startsCommand) open.push('case')
        else if (closesCase && open.at(-1) === 'case') open.pop()
        startsCommand &&= LEADS_TO_COMMAND.test(token.text)
        tokens.push(token)
      }
    }
    if (this.dialect === 'bash') refuseEvaluatedValues(tokens)
  }

  #skipBlanks(): boolean {
    const blanks = this.match(BLANKS)
    if (blanks) this.copy(blanks.length)
    return blanks !== undefined
  }

  #separator(open: string[]): void {
    const character = this.text[this.at]
    this.copy()
    if (character === '(') open.push('(')
    else if (character === ')' && open.at(-1) === '(') open.pop()
    else if (character === '\n') for (const heredoc of this.#heredocs.splice(0)) this.#heredocBody(heredoc)
  }

  #comment(): void {
    while (!this.done && !this.sees('\n')) this.copyOrWrite('comment')
  }

  #word(): Omit<Token, 'startsCommand'> {
    const start = this.at
    this.wordValues = []
    while (!this.done) {
      if (this.match(WORD_GROUP)) {
        this.copy()
        this.nestedCommands()
      } else if (this.match(WORD_END)) break
      else this.part('bare')
    }
    const values = this.wordValues
    const written = this.text.slice(start, this.at)
    // A plain value is not quoted, so on its own it can be a keyword or an operator.
    const isBareWord = written === HOLE && values[0] && isPlainValue(values[0])
    return { text: isBareWord ? values.map(textOf).join() : written, values }
  }

  #heredocOperator(): void {
    const stripsTabs = this.sees('<<-')
    this.copy(stripsTabs ? 3 : 2)
    this.#skipBlanks()
    const slot = this.output.length
    const { values } = this.#word()
    const unsafe = values.find((value) => value.words.length > 1 || !/^\w[\w.-]*$/.test(textOf(value)))
    if (unsafe) refuse(unsafe, "a heredoc's delimiter must be one plain word")
    const word = this.output.splice(slot).join('')
    this.output.push(word)
    this.#heredocs.push({
      delimiter: unquoteDelimiter(word),
      literal: /['"\\]/.test(word),
      stripsTabs,
      fromValues: values.length > 0,
      rename: (newWord) => {
        this.output[slot] = newWord
      },
    })
  }

  #heredocBody(heredoc: Heredoc): void {
    const { body, closing } = findBody(this.text.slice(this.at), heredoc, this.values)
    this.at += body.length + closing.length
    const written = this.#heredocText(body, heredoc)
    const closingLine = this.#heredocText(closing, heredoc)
    const delimiter = body.includes(HOLE) ? safeDelimiter(heredoc.delimiter, written) : heredoc.delimiter
    if (delimiter === heredoc.delimiter) this.output.push(written, closingLine)
    else {
      heredoc.rename(heredoc.literal ? `'${delimiter}'` : delimiter)
      this.output.push(written, closing && `${delimiter}\n`)
    }
  }

  #heredocText(text: string, { literal, stripsTabs }: Heredoc): string {
    const scanner = new CommandScanner(text, this.values, this.dialect)
    while (!scanner.done) {
      if (literal) scanner.copyOrWrite('literal heredoc')
      else scanner.part('heredoc')
    }
    // POSIX quoting has no escape for a line break, and <<- would strip the tab after it.
    const losesTabs = stripsTabs && this.dialect === 'posix'
    const indented = losesTabs && scanner.wordValues.find((value) => textOf(value).includes('\n\t'))
    if (indented) refuse(indented, '<<- would strip the tabs that its lines start with. Use << there.')
    return scanner.output.join('')
  }
}

/** Fills the holes of a bash or POSIX command with its values, each written so that the shell never runs it. */
export function renderCommands(text: string, values: Values, dialect: ShellDialect): string {
  return new CommandScanner(text, values, dialect).render()
}
