import type { Place } from './places.ts'
import type { Value } from './values.ts'

/** Text of the template, without the quotes and escapes that the shell removes. */
export interface TextPiece {
  kind: 'text'
  text: string
}

export interface ValuePiece {
  kind: 'value'
  value: Value
  place: Place
}

/** Something whose result only the running shell knows, such as `$name`, `$(command)` or `*`. */
export interface ExpansionPiece {
  kind: 'expansion'
  /** As it stands in the rendered command. */
  text: string
  isQuoted: boolean
  /** The values in it, as in `${name:-value}`, apart from those in its commands. */
  values: Value[]
  /** The commands in `$( )` or `<( )`. */
  commands?: SimpleCommand[] | undefined
}

/** A part of what a word or a heredoc hands to a program. */
export type Piece = TextPiece | ValuePiece | ExpansionPiece

/** The values and expansions that a scanner has read, by the offset at which each starts in its text. */
export type Marks = Map<number, { end: number; piece: ValuePiece | ExpansionPiece }>

/** One argument of a program, or a here-string. */
export interface Argument {
  kind: 'argument'
  pieces: Piece[]
  /** What the program gets, with expansions as they are written. It serves to recognise names and options. */
  text: string
  /** Replaces the argument in the rendered command. */
  rewrite(written: string): void
}

export interface HeredocBody {
  kind: 'heredoc'
  pieces: Piece[]
  literal: boolean
  stripsTabs: boolean
  /** Replaces the body in the rendered command. */
  rewrite(written: string): void
}

/** A program with its arguments. */
export interface SimpleCommand {
  args: Argument[]
  /** What a redirection makes its stdin. A heredoc's body is set once the scanner has reached it. */
  stdin?: Argument | HeredocBody | 'file'
  /** The command before it in a pipeline. */
  pipedFrom?: SimpleCommand
}
