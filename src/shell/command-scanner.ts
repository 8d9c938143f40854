import { CommandList } from './command-list.ts'
import { refuseEvaluatedValues, type Token } from './evaluated.ts'
import { mayHoldScript } from './find-scripts.ts'
import { confusesOldShells, findBody, type Heredoc, safeDelimiter, unquoteDelimiter } from './heredoc.ts'
import { NestedScripts, type RenderedScript } from './nested-scripts.ts'
import { isNested, isPlainValue, mayBeBash, type ShellDialect } from './places.ts'
import { escapeSingleQuoted } from './quote.ts'
import { readHeredoc } from './read-pieces.ts'
import { mayHoldPlaceholder } from './script-text.ts'
import type { SimpleCommand } from './syntax.ts'
import { HOLE, refuse, textOf, Values } from './values.ts'
import { WordScanner } from './word-scanner.ts'

const BLANKS = /(?:[ \t]|\\\n)+/y
const WORD_END = /[ \t\n;&|()<>]/y
const WORD_GROUP = /[<>?*+@!](?=\()/y
const REDIRECTION = /<<<|[<>]&|&>|>\||[<>](?!\()/y
const LEADS_TO_COMMAND = /^(if|then|else|elif|while|until|do|time|coproc|[{!])$/

/** Follows a shell's grammar just far enough to know where each value stands. */
class CommandScanner extends WordScanner {
  #heredocs: Heredoc[] = []
  /** Whether the commands being read have a heredoc with a value that `confusesOldShells`. */
  #hasConfusingHeredoc = false
  /** For each slot of the output, the number of `eval '…'` that have been put around it. */
  readonly #evalDepths: number[] = []

  render(): RenderedScript {
    const stdinDialect = this.#rewriteScripts(this.#commands({ inParentheses: false }))
    return { text: this.output.join(''), stdinDialect }
  }

  /** Whether a shell among the commands reads a script from their stdin or from a pipe, which may filter that. */
  readsScript(): boolean {
    const commands = this.#commands({ inParentheses: false })
    return this.#rewriteScripts(commands?.map((each) => ({ ...each, pipedFrom: undefined }))) !== undefined
  }

  protected renderCommands(text: string): string {
    return renderCommands(text, this.values, this.dialect)
  }

  protected nestedCommands(): SimpleCommand[] | undefined {
    const outer = { values: this.wordValues, heredocs: this.#heredocs, isConfusing: this.#hasConfusingHeredoc }
    this.#heredocs = []
    this.#hasConfusingHeredoc = false
    this.copy()
    const [start, slot] = [this.at, this.output.length]
    const commands = this.#commands({ inParentheses: true })
    this.#rewriteScripts(commands)
    const isComplete = !this.done && this.#heredocs.length === 0
    if (this.#hasConfusingHeredoc && isComplete) this.#wrapInEval(slot, this.text.slice(start, this.at))
    this.copy()
    this.wordValues = outer.values
    this.#heredocs = [...outer.heredocs, ...this.#heredocs]
    this.#hasConfusingHeredoc = outer.isConfusing
    return commands
  }

  /** Turns the output from that slot on into `eval '…'`, whose end every shell finds, whatever the quotes hold. */
  #wrapInEval(start: number, source: string): void {
    // The outer shell will expand a variable in this text, and a quote in its value would end those of `eval '…'`.
    if (isNested(this.dialect) && mayHoldPlaceholder(source)) return
    for (const [offset, text] of this.output.slice(start).entries()) {
      this.output[start + offset] = escapeSingleQuoted(text)
      this.#evalDepths[start + offset] = (this.#evalDepths[start + offset] ?? 0) + 1
    }
    this.output[start - 1] += "eval '"
    this.output.push("'")
  }

  /** Replaces a slot of the output, which may have been wrapped in an `eval` since it was first written. */
  #replace(slot: number, text: string): void {
    let written = text
    for (let depth = this.#evalDepths[slot] ?? 0; depth > 0; depth--) written = escapeSingleQuoted(written)
    this.output[slot] = written
  }

  #rewriteScripts(commands: SimpleCommand[] | undefined): RenderedScript['stdinDialect'] {
    return commands && new NestedScripts(this.values, this.dialect, renderScript).rewrite(commands)
  }

  #commands({ inParentheses }: { inParentheses: boolean }): SimpleCommand[] | undefined {
    const list = this.marks && new CommandList(this.text, this.marks)
    const tokens: Token[] = []
    // In a `case`, a `)` ends a pattern and not the `$(` around it.
    const open: ('(' | 'case')[] = []
    let startsCommand = true
    while (!this.done) {
      if (this.#skipBlanks()) continue
      if (this.sees(')') && inParentheses && open.length === 0) break
      const redirection = this.match(REDIRECTION)
      if (this.sees('#')) this.#comment()
      else if (this.sees('<<') && redirection !== '<<<') this.#heredocOperator(list?.addHeredoc())
      else if (redirection) {
        tokens.push({ text: redirection, values: [], startsCommand: false })
        list?.addRedirection(redirection)
        this.copy(redirection.length)
      } else if (this.seesArithmetic(0) && mayBeBash(this.dialect)) this.arithmetic('(', ')')
      else if (this.match(/[\n;&|()]/y)) {
        list?.addSeparator(this.at)
        this.#separator(open)
        startsCommand = true
      } else {
        const start = this.at
        const slot = this.output.length
        const token: Token = { ...this.#word(), startsCommand }
        list?.addWord(start, this.at, this.#rewriterFrom(slot))
        const closesCase = token.text === 'esac' && (startsCommand || tokens.at(-1)?.text === 'in')
        if (token.text === 'case' && startsCommand) open.push('case')
        else if (closesCase && open.at(-1) === 'case') open.pop()
        startsCommand &&= LEADS_TO_COMMAND.test(token.text)
        tokens.push(token)
      }
    }
    if (mayBeBash(this.dialect)) refuseEvaluatedValues(tokens)
    return list?.commands
  }

  /** A function that replaces what has been written from that slot of the output up to now. */
  #rewriterFrom(slot: number): (written: string) => void {
    const end = this.output.length
    return (written) => {
      this.output.fill('', slot, end)
      this.#replace(slot, written)
      // A word that is removed takes the blanks before it along.
      if (written === '' && this.output[slot - 1]?.trim() === '') this.output[slot - 1] = ''
    }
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
        this.expansion('bare', () => {
          this.copy()
          return this.nestedCommands()
        })
      } else if (this.match(WORD_END)) break
      else this.part('bare')
    }
    const values = this.wordValues
    const written = this.text.slice(start, this.at)
    // A plain value is not quoted, so on its own it can be a keyword or an operator.
    const isBareWord = written === HOLE && values[0] && isPlainValue(values[0])
    return { text: isBareWord ? values.map(textOf).join() : written, values }
  }

  #heredocOperator(reader: SimpleCommand | undefined): void {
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
      reader,
      rename: (newWord = word) => this.#replace(slot, newWord),
    })
  }

  #heredocBody(heredoc: Heredoc): void {
    const { body, closing } = findBody(this.text.slice(this.at), heredoc, this.values)
    this.at += body.length + closing.length
    this.#hasConfusingHeredoc ||= confusesOldShells(body, this.values)
    const scanner = this.#scanHeredoc(body, heredoc)
    const closingLine = this.#scanHeredoc(closing, heredoc).output.join('')
    const { literal, stripsTabs, reader } = heredoc
    const slot = this.output.push('') - 1
    const write = (written: string): void => {
      const delimiter = body.includes(HOLE)
        ? safeDelimiter(heredoc.delimiter, written, this.dialect)
        : heredoc.delimiter
      const isRenamed = delimiter !== heredoc.delimiter
      heredoc.rename(isRenamed ? (literal ? `'${delimiter}'` : delimiter) : undefined)
      this.#replace(slot, written + (isRenamed && closing ? `${delimiter}\n` : closingLine))
    }
    write(scanner.output.join(''))
    if (reader && scanner.marks) {
      const pieces = readHeredoc(body, heredoc, scanner.marks)
      reader.stdin = { kind: 'heredoc', pieces, literal, stripsTabs, rewrite: write }
    }
  }

  #scanHeredoc(text: string, { literal, stripsTabs }: Heredoc): CommandScanner {
    const scanner = new CommandScanner(text, this.values, this.dialect, { keepsMarks: this.marks !== undefined })
    while (!scanner.done) {
      if (literal) scanner.copyOrWrite('literal heredoc')
      else scanner.part('heredoc')
    }
    // POSIX quoting has no escape for a line break, and <<- would strip the tab after it.
    const losesTabs = stripsTabs && this.dialect !== 'bash'
    const indentation = isNested(this.dialect) ? /(^|\n)\t/ : /\n\t/
    const indented = losesTabs && scanner.wordValues.find((value) => indentation.test(textOf(value)))
    if (indented) refuse(indented, '<<- would strip the tabs that its lines start with. Use << there.')
    return scanner
  }
}

function renderScript(text: string, values: Values, dialect: ShellDialect): RenderedScript {
  const keepsMarks = isNested(dialect) || mayHoldScript(text, values.all)
  return new CommandScanner(text, values, dialect, { keepsMarks }).render()
}

/** Fills the holes of a bash or POSIX command with its values, each written so that the shell never runs it. */
export function renderCommands(text: string, values: Values, dialect: ShellDialect): string {
  return renderScript(text, values, dialect).text
}

/** Whether a command may hand its stdin to a shell as a script, as `sudo bash -s -- --dir /opt` does. */
export function runsItsInput(command: string): boolean {
  return new CommandScanner(command, new Values([]), 'bash', { keepsMarks: true }).readsScript()
}
