import { type Input, inputOf, outputOf } from './find-input.ts'
import { findScripts, type Script } from './find-scripts.ts'
import { isCertainlyBash, isPlainValue, type NestedDialect, type Place, type ShellDialect } from './places.ts'
import { ScriptText, textOfPiece, valuesAsText } from './script-text.ts'
import type { Argument, HeredocBody, Piece, SimpleCommand, ValuePiece } from './syntax.ts'
import { refuse, textOf, type Value, Values } from './values.ts'

export interface RenderedScript {
  text: string
  /** Set if a shell in the script reads the script's own stdin as commands, as in `sudo bash -s`. */
  stdinDialect: NestedDialect | undefined
}

type RenderScript = (skeleton: string, values: Values, dialect: ShellDialect) => RenderedScript

/** Gives the outer shell's text for a rendered script, and puts it into the command. */
type WriteBack = (rendered: string, script: ScriptText, firstValue: Value) => void

const KEEPS_VALUE = new Set<Place>(['bare', 'single quotes', 'ansi-c quotes', 'whole double quotes'])
const SHELL_SYNTAX = /[\n;&|<>()$`'"\\]/
const ECHO_ESCAPE = /\\[\\0-7abceEfnrtuUvx]/g
const DEFAULT_EXPANSION = /^\$\{[^-=+#%]*[-=+/]/

/** A script's only piece, if all the rest of it is blanks. */
function onlyPiece(pieces: Piece[]): Piece | undefined {
  const filled = pieces.filter((piece) => piece.kind !== 'text' || piece.text.trim() !== '')
  return filled.length === 1 ? filled[0] : undefined
}

/** The value that is meant as the script, as in `sh -c ${script}`. */
function scriptValue(pieces: Piece[]): ValuePiece | undefined {
  const piece = onlyPiece(pieces)
  return piece?.kind === 'value' && KEEPS_VALUE.has(piece.place) ? piece : undefined
}

/** Joins arguments as ssh does. A value or an array that comes first is the command, and so is part of the script. */
function joinArguments(args: Argument[]): Piece[] {
  const commandPosition = scriptValue(args[0]?.pieces ?? [])?.value.position
  return args.flatMap(({ pieces }, index): Piece[] => {
    const isCommand = commandPosition !== undefined && scriptValue(pieces)?.value.position === commandPosition
    return [{ kind: 'text', text: index > 0 ? ' ' : '' }, ...(isCommand ? valuesAsText(pieces) : pieces)]
  })
}

function withoutPrefix(pieces: Piece[], length: number): Piece[] {
  const [first, ...rest] = pieces
  if (!first || length === 0) return pieces
  const text = textOfPiece(first)
  if (text.length <= length) return withoutPrefix(rest, length - text.length)
  if (first.kind !== 'value') return [{ ...first, text: text.slice(length) }, ...rest]
  return [{ ...first, value: { ...first.value, words: [text.slice(length)] } }, ...rest]
}

/** `${name:-value}` gives the nested shell either the variable or the value, so no one quoting fits it. */
function refuseDefaultValues(pieces: Piece[]): void {
  for (const piece of pieces) {
    if (piece.kind !== 'expansion' || !DEFAULT_EXPANSION.test(piece.text)) continue
    const unsafe = piece.values.find((value) => SHELL_SYNTAX.test(textOf(value)))
    if (unsafe) refuse(unsafe, "the expansion around it would put it into another shell's script, which would run it")
  }
}

/** Finds the scripts that commands hand to other shells, and writes the values in them for their places there. */
export class NestedScripts {
  readonly #values: Values
  readonly #dialect: ShellDialect
  readonly #render: RenderScript

  /** `values` and `dialect` are those of the outer shell. */
  constructor(values: Values, dialect: ShellDialect, render: RenderScript) {
    this.#values = values
    this.#dialect = dialect
    this.#render = render
  }

  /** Returns the dialect of a shell among the commands that reads their common stdin as its script. */
  rewrite(commands: SimpleCommand[]): NestedDialect | undefined {
    let stdinDialect: NestedDialect | undefined
    for (const command of commands) {
      for (const script of findScripts(command.args, this.#dialect)) {
        const reader = this.#script(script)
        if (!reader) continue
        const input = inputOf(command)
        if (input === 'inherited') stdinDialect ??= reader
        else this.#input(input, reader)
      }
    }
    return stdinDialect
  }

  /** Returns the dialect in which the command's stdin is read as a script, if it is. */
  #script(script: Script): NestedDialect | undefined {
    switch (script.source) {
      case 'stdin':
        return script.dialect
      case 'file':
        this.#substitution(script.arg.pieces, script.dialect, '<(')
        return undefined
      case 'argument':
        return this.#argument(script.arg, script.prefix, script.dialect)
      case 'joined arguments':
        return this.#joined(script.args, script.dialect, { expandsEscapes: false })
    }
  }

  #input(input: Input, dialect: NestedDialect): void {
    if (input === undefined || input === 'inherited') return
    if (input.kind === 'heredoc') this.#heredoc(input, dialect)
    else if (input.kind === 'argument') this.#argument(input, '', dialect)
    else this.#joined(input.args, dialect, { expandsEscapes: input.hasEscapeOption || !isCertainlyBash(this.#dialect) })
  }

  /** Follows `sh -c "$(cat <<END …)"` and `sh <(cat <<END …)` to the text that is the script. */
  #substitution(pieces: Piece[], dialect: NestedDialect, opening: '$(' | '<('): void {
    const piece = onlyPiece(pieces)
    if (piece?.kind !== 'expansion' || !piece.text.startsWith(opening)) return
    const [command, ...others] = piece.commands ?? []
    if (command && others.length === 0) this.#input(outputOf(command), dialect)
  }

  #argument(arg: Argument, prefix: string, dialect: NestedDialect): NestedDialect | undefined {
    return this.#rewrite(withoutPrefix(arg.pieces, prefix.length), dialect, (rendered, script) =>
      arg.rewrite(prefix + script.asWord(rendered)),
    )
  }

  #joined(
    args: Argument[],
    dialect: NestedDialect,
    { expandsEscapes }: { expandsEscapes: boolean },
  ): NestedDialect | undefined {
    return this.#rewrite(joinArguments(args), dialect, (rendered, script, firstValue) => {
      if (expandsEscapes && rendered.split(ECHO_ESCAPE).length > script.skeleton.split(ECHO_ESCAPE).length) {
        refuse(firstValue, 'echo would change the backslashes in the script that it stands in. Use a heredoc there.')
      }
      for (const [index, arg] of args.entries()) arg.rewrite(index === 0 ? script.asJoinedWords(rendered) : '')
    })
  }

  #heredoc(body: HeredocBody, dialect: NestedDialect): void {
    this.#rewrite(body.pieces, dialect, (rendered, script, firstValue) => {
      if (body.stripsTabs && /(^|\n)\t/.test(rendered)) {
        const indented = script.values.find((value) => textOf(value).includes('\t')) ?? firstValue
        refuse(indented, '<<- would strip the tabs that its lines start with. Use << there.')
      }
      body.rewrite(script.asHeredoc(rendered, body))
    })
  }

  #rewrite(pieces: Piece[], dialect: NestedDialect, writeBack: WriteBack): NestedDialect | undefined {
    if (onlyPiece(pieces)) this.#substitution(pieces, dialect, '$(')
    else refuseDefaultValues(pieces)
    const needsQuoting = (piece: Piece): piece is ValuePiece => piece.kind === 'value' && !isPlainValue(piece.value)
    const first = scriptValue(pieces) ? undefined : pieces.find(needsQuoting)
    // A script with nothing to quote stays as it is. It is scanned only to learn who reads its stdin.
    const script = new ScriptText(first ? pieces : valuesAsText(pieces))
    const inner = new Values(script.values)
    const { text, stdinDialect } = this.#render(script.skeleton, inner, dialect)
    if (first) {
      writeBack(text, script, first.value)
      this.#values.withdrawNotices(script.values)
      // google/zx hands a value on without its quotes only if it stands outside any.
      const isBare = (position: number): boolean =>
        pieces.some((piece) => piece.kind === 'value' && piece.place === 'bare' && piece.value.position === position)
      this.#values.notices.push(...inner.notices.filter(({ isNested, position }) => isNested && isBare(position)))
    }
    return stdinDialect
  }
}
