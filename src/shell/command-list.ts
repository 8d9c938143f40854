import { isPlainValue } from './places.ts'
import { readWord } from './read-pieces.ts'
import { ScriptText, textOfPiece, valuesAsText } from './script-text.ts'
import type { Argument, Marks, Piece, SimpleCommand } from './syntax.ts'

/** A bare array gives one argument for each of its items. */
function splitAtArrays(pieces: Piece[]): Piece[][] {
  const args: Piece[][] = [[]]
  for (const piece of pieces) {
    if (piece.kind === 'value' && piece.place === 'bare') {
      for (const [index, word] of piece.value.words.entries()) {
        if (index > 0) args.push([])
        args.at(-1)?.push({ ...piece, value: { ...piece.value, words: [word] } })
      }
    } else args.at(-1)?.push(piece)
  }
  return args
}

function writeUnchanged(pieces: Piece[]): string {
  const text = new ScriptText(valuesAsText(pieces))
  return text.asWord(text.skeleton)
}

function argumentText(pieces: Piece[]): string {
  // A value that starts a longer script will be quoted there, so it must not make the script pass for an option.
  const [first] = pieces
  const startsQuoted = pieces.length > 1 && first?.kind === 'value' && !isPlainValue(first.value)
  return (startsQuoted ? "'" : '') + pieces.map(textOfPiece).join('')
}

function toArguments(word: Piece[], rewriteWord: (written: string) => void): Argument[] {
  const split = splitAtArrays(word)
  let written: string[] | undefined
  return split.map((pieces, index) => ({
    kind: 'argument',
    pieces,
    text: argumentText(pieces),
    rewrite: (text) => {
      written ??= split.map(writeUnchanged)
      written[index] = text
      rewriteWord(written.join(' '))
    },
  }))
}

/** Groups the words and operators that a scanner reads into simple commands. Offsets are into the scanner's text. */
export class CommandList {
  readonly commands: SimpleCommand[] = []
  readonly #text: string
  readonly #marks: Marks
  #current: SimpleCommand | undefined
  #pipeWriter: SimpleCommand | undefined
  /** What the next word is. */
  #expects: 'argument' | 'here-string' | 'redirection target' = 'argument'
  /** The number in front of a redirection, as in `2>`. */
  #descriptor: string | undefined

  constructor(text: string, marks: Marks) {
    this.#text = text
    this.#marks = marks
  }

  addWord(start: number, end: number, rewrite: (written: string) => void): void {
    if (/^\d+[<>]$/.test(this.#text.slice(start, end + 1))) {
      this.#descriptor = this.#text.slice(start, end)
      return
    }
    const pieces = readWord(this.#text, start, end, this.#marks)
    const args = pieces ? toArguments(pieces, rewrite) : []
    const command = this.#command()
    const target = this.#expects === 'argument' ? undefined : args.shift()
    if (target && this.#expects === 'here-string') command.stdin = target
    for (const arg of args) command.args.push(arg)
    this.#expects = 'argument'
  }

  addRedirection(operator: string): void {
    const isStdin = this.#redirect(operator) !== undefined
    this.#expects = isStdin && operator === '<<<' ? 'here-string' : 'redirection target'
  }

  /** Returns the command whose stdin the heredoc is, unless the heredoc is for another descriptor. */
  addHeredoc(): SimpleCommand | undefined {
    return this.#redirect('<<')
  }

  addSeparator(at: number): void {
    // The second bar of `||` finds no current command, and so cancels the pipe that the first one began.
    if (this.#text[at] === '|') this.#pipeWriter = this.#current
    this.#current = undefined
  }

  /** Returns the current command if the operator replaces its stdin. */
  #redirect(operator: string): SimpleCommand | undefined {
    const isStdin = operator.startsWith('<') && (this.#descriptor ?? '0') === '0'
    this.#descriptor = undefined
    if (!isStdin) return undefined
    const command = this.#command()
    command.stdin = 'file'
    return command
  }

  #command(): SimpleCommand {
    if (!this.#current) {
      this.#current = this.#pipeWriter ? { args: [], pipedFrom: this.#pipeWriter } : { args: [] }
      this.#pipeWriter = undefined
      this.commands.push(this.#current)
    }
    return this.#current
  }
}
