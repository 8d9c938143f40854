// Programs for comparing the executable with tsc. Each is a list of statements, so that it can be written in any style.

/** Ways to join statements. Without semicolons, one that could continue the line before it starts with a semicolon. */
export const STYLES = {
  'with semicolons': (statements) => statements.map((each) => `${each};`).join('\n'),
  'without semicolons': (statements) => statements.map((each) => each.replace(/^[([`+/-]/, ';$&')).join('\n'),
}

const AFTER_TYPES = [
  'type A = string',
  'type B<T> = { [K in keyof T]: T[K] }',
  'type C = (a: number) => void',
  'type D = typeof console',
  'interface E { a: 1 }',
  'declare const f: number',
  'declare function g(): void',
  'let h: Array<string>',
  "import type { Stats } from 'node:fs'",
  'export type { Stats }',
  'const i = 1 as number',
  'const j = {} satisfies object',
]

export const PROGRAMS = {
  'lines after types': AFTER_TYPES.flatMap((type, at) => [
    type,
    [`(() => console.log(${at}))()`, `[${at}].forEach((n) => console.log(n))`, `\`\${console.log(${at})}\``][at % 3],
  ]),
  'plain enums': [
    "enum A { X, Y = 5, Z, 'a-b' = -1 }",
    "export enum B { X = 'x', Y = 'y' }",
    'function f() { enum C { Q = 2 } return C }',
    'console.log(A, B, f(), typeof C)',
  ],
  'merged, computed and block-scoped enums': [
    'enum A { X = 1 }',
    'enum A { Y = X + 1, Z = "abc".length }',
    '{ enum A { X = 9 } console.log(A) }',
    "const word = 'w'",
    'enum B { X = word, Y = `${word}!`, Z = 1 << 3 }',
    'console.log(A, B)',
  ],
  'const enums': [
    'const early = () => A.Y',
    'console.log(early())',
    'const enum A { X = 2, Y = X * 2 }',
    'declare const enum B { X = 7 }',
    'console.log(A.X, B.X)',
  ],
  namespaces: [
    'namespace A { export let count = 0; export function add() { count++ } }',
    'namespace A { export const twice = () => count * 2 }',
    'namespace A.B.C { export const { p, q: [r] } = { p: 1, q: [2] } }',
    'function f() { return f.size }',
    'namespace f { export const size = 3 }',
    'import C = A.B.C',
    'A.add()',
    'A.count += 10',
    'console.log(A.count, A.twice(), C, f())',
  ],
  classes: [
    'abstract class A { abstract kind: string; shared = this.constructor.name; abstract go(): void }',
    `class B extends A {
  declare kind: string
  empty?: number
  sure!: string
  static #count = 0
  first = 1;
  ['computed'] = 2;
  [key: string]: unknown
  constructor(public a: number, private readonly b = a + 1) {
    console.log('before')
    super()
    console.log(this.b, ++B.#count)
  }
  go(): void
  go(n?: number) { return n }
  async *each<T>(this: B, item: T) { yield item }
}`,
    'console.log(Object.entries(new B(1)))',
  ],
  'imports that are only types': [
    "import { Stats, PathLike, existsSync } from 'node:fs'",
    "import { Absent } from './absent.js'",
    "import * as nothing from 'absent'",
    "import { type Other } from 'absent'",
    "const place: PathLike | Absent | nothing.A | Other = '.'",
    'console.log(existsSync(place), typeof Stats)',
  ],
  'line breaks within expressions': [
    'function a() {\n  return (\n    // why\n    1 +\n    2\n  )\n}',
    'function* b() {\n  yield (\n    3 as number\n  )\n  throw <Error>(\n    new Error("four")\n  )\n}',
    'const c = async <T,>(\n  x: T,\n): Promise<\n  T\n> => x',
    'let n = 1',
    '(\n  n as number\n)++',
    '++\n  n',
    'const each = b()',
    'console.log(a(), each.next().value, await c(5), n, - -n, n + +n, 1 .toFixed(1), 4 / /* half */ 2)',
    'try { each.next() } catch (error: any) { console.log(error.message) }',
    'outer: for (const x of [1]) for (;;) { continue outer }',
  ],
  'text that looks like code': [
    'const tag = (parts: TemplateStringsArray, ...values: unknown[]) => [parts.raw, values]',
    'console.log(tag`a // b\n  ${1 as number}\\u{ /* c */ ${`${{ d: 2 }.d}`}\n`, ``, `${\n  3\n} `)',
    "console.log(/[/*]\\/\\/`'/.source, '// e', \"</script>\\u2028\", 'f\\\ng', 1_000n, 0x10, 1e21)",
    'console.log([1]?.[0]!, (null as any)?.a.b, (<any>[]).length, new Map<string, 1>().size, (tag<1>).name)',
  ],
  using: [
    'const open = (name: string) => ({ [Symbol.dispose]() { console.log(name) } })',
    "using last = open('last')",
    "{ using a: Disposable = open('a'), b = open('b'); await using c = open('c'); console.log('body') }",
  ],
  decorators: [
    'const note = (_: unknown, { kind, name }: DecoratorContext) => { console.log(kind, name) }',
    'const twice = (method: any) => function (this: unknown) { return 2 * method.call(this) }',
    '@note export class A {\n  @note field = 1\n  @note accessor size = 2\n  @twice\n  get3() { return 3 }\n}',
    'console.log(A.name, new A().size, new A().get3())',
  ],
  accessor: ['class A { accessor size = 2 }', 'console.log(new A().size, Object.keys(new A()))'],
}
