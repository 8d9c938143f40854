import { describe, expect, test } from 'vitest'
import { quote, quotePosix } from '../../src/shell/quote.ts'
import { renderTemplate } from '../../src/shell/template.ts'
import { Raw } from '../../src/shell/values.ts'
import { skipWithout } from '../support/needs.js'
import { Sandbox } from '../support/sandbox.js'
import { expectInert, runEach } from './batch.js'
import { ATTACKS, generated, HOSTILE } from './values.js'

const itself = (value) => value
const line = (_, quoted) => `${quoted}\n`

/** A template with @ for the value, and what it must print. `p` prints each argument as it is. */
const PLACES = [
  ['p @', itself],
  ['p a@b', (value) => `a${value}b`],
  ['p "@"', itself],
  ["p '@'", itself],
  ["p 'a @ b'", (value) => `a ${value} b`],
  ['p "a @"', (_, quoted) => `a ${quoted}`],
  ['p "@@"', (_, quoted) => quoted + quoted],
  ['p "it\'s" \\" @ \\\'', (value) => `it's"${value}'`],
  ['x=@; p "$x"', itself],
  ['p "$(p @ .)"', (value) => `${value}.`],
  ['p "$(p "@" .)"', (value) => `${value}.`],
  ['p "$( (p @); p .)@"', (value, quoted) => `${value}.${quoted}`],
  ['p "$(case a in a) p @ .;; esac)@"', (value, quoted) => `${value}.${quoted}`],
  ['p "$(# it\'s )\np @ .)"', (value) => `${value}.`],
  ['x=`p @ .`; p "$x"', (value) => `${value}.`],
  ['p "`p @ .`"', (value) => `${value}.`],
  ['p "`p \\"@\\" .`"', (value) => `${value}.`],
  ['x=`y=\\`p @ .\\`; p "$y"`; p "$x"', (value) => `${value}.`],
  ['x=${unset:-@}; p "$x"', itself],
  ['p "${unset:-@}"', itself],
  ['p "${unset:-"@"}"', itself],
  ['p "${unset:-"a @"}"', (_, quoted) => `a ${quoted}`],
  ['x=@.; p "${x#@}"', () => '.'],
  ["p a # it's @\np b", () => 'ab'],
  ['p a#@', (value) => `a#${value}`],
  ['p $((1 << 2)) @\np @', (value) => `4${value}${value}`],
  ['cat <<END\n@\nEND', line],
  ["cat <<'END'\n@\nEND", line],
  ['cat <<\\END; p @\n"@\'\nEND\np @', (value, quoted) => `"${quoted}'\n${value}${value}`],
  ['cat <<END; cat <<"B"\n@\nEND\n@\nB', (_, quoted) => `${quoted}\n${quoted}\n`],
  ['cat <<END\n$(p @ .)`p @ .`\nEND', (value) => `${value}.${value}.\n`],
  ['cat <<END\n${unset:-@}\nEND', (value) => `${value}\n`],
  ['p "$(cat <<END\n@\n.\nEND\n)"', (_, quoted) => `${quoted}\n.`],
  ['sh_c "p @"', itself],
  ['p "@" "-@"', (value, quoted) => `${value}-${quoted}`],
]
const BASH_PLACES = [
  ["p $'a\\'@'", (value) => `a'${value}`],
  ['export x=@; p "$x"', itself],
  ['declare -a a=(@); p "${a[0]}"', itself],
  ['cat <<< @', (value) => `${value}\n`],
  ['cat <(p @)', itself],
  ['a=(@ x); p "${a[0]}"', itself],
  ['[[ @ == @ ]] && p same', () => 'same'],
  ['cat <<-END\n\t@\n\tEND', line],
]
/** Here the shell would change or evaluate a value. It may be refused, and must never run. */
const TRAPS = [
  'p \\@',
  'p "\\@"',
  'p $@',
  'p "$@"',
  "p $'\\@'",
  'p $((@))',
  'p "$(( 1 + @ ))"',
  '((@))',
  'p $[@]',
  'p ${@}',
  'p "${PATH:@}"',
  'p "${a[@]}"',
  'a[@]=1',
  'a[ @ ]=1',
  'a=([@]=1)',
  '[[ @ -eq 1 ]]',
  '[[ 1 -lt "@" ]]',
  '[[ -v @ ]]',
  'let @',
  'x=1 builtin let @',
  'declare -i n=@',
  'declare -a n="(@)"',
  'declare @=1',
  'printf -v @ x',
  '[ -v @ ]',
  'read @ < /dev/null',
  'a=(1); unset @',
  'p >&@',
  'p "${unset:-\'@\'}"',
  'cat <<@\nx\n@',
  'cat <<END\n\\@\n$@\nEND',
  'cat <<END\nE@\nEND',
  'p `# @\n`',
  "p '@",
  'p "@',
]

function renderFor(shell, template, value) {
  const pieces = template.split('@')
  return renderTemplate(pieces, pieces.slice(1).fill(value), shell === 'bash' ? 'bash' : 'posix').text
}

const prelude = 'p() { printf %s "$@"; }; sh_c() { eval "$1"; }'
const run = (shell, scripts, options) => runEach(shell, scripts, { ...options, prelude, cwd: new Sandbox().cwd })

function expectArrival(shell, [template, expected], examples) {
  const values = [...examples, ...generated(30, shell, template)]
  const results = run(
    shell,
    values.map((value) => renderFor(shell, template, value)),
  )
  for (const [at, value] of values.entries()) {
    const stdout = expected(value, (shell === 'bash' ? quote : quotePosix)(value))
    expect(results[at], JSON.stringify(value)).toEqual({ stdout, stderr: '', hasRun: false })
  }
}

describe.for([
  ['bash', [...PLACES, ...BASH_PLACES]],
  ['dash', PLACES],
])('under %s', ([shell, places]) => {
  test.for(places)('any value arrives as specified in %j', (place) => expectArrival(shell, place, HOSTILE))

  test.for(TRAPS)('no value runs in %j', (template) => {
    expectInert(template, {
      attacks: ATTACKS,
      // A plain value may name the file that a command writes to.
      others: generated(20, shell, template).filter((value) => !value.startsWith('/')),
      render: (value) => renderFor(shell, template, value),
      run: (scripts) => run(shell, scripts, { mayBreak: true }),
      // Some of these are traps in bash alone, which sh may be.
      runPasted: (scripts) => run('bash', scripts, { mayBreak: true }),
    })
  })
})

// Like bash 3.2, posh finds the end of a `$( )` by counting the quotes and parentheses of a heredoc in it too.
describe.for(['bash', 'dash', 'posh'])('under %s, in a heredoc inside $( )', (shell) => {
  test.for([
    ['x=$(cat <<END\n@\n.\nEND\n); p "$x" @', (value, quoted) => `${quoted}\n.${value}`],
    ['p "$(cat <<\'END\'\n"@" (@)\nEND\n)" @', (value, quoted) => `"${quoted}" (${quoted})${value}`],
    ['x=$(p "$(cat <<END\n\'@\'\nEND\n)"; cat <<B\n@.\nB\n); p "$x"', (_, quoted) => `'${quoted}'${quoted}.`],
    ['p "$(sh <<END\nprintf %s @ .\nEND\n)"', (value) => `${value}.`],
    ['sh -c "$(cat <<\'END\'\ncat <<IN\n@\nIN\nEND\n)"', (value) => `${value}\n`],
  ])('any value arrives as specified in %j', (place, context) => {
    skipWithout(context, shell)
    expectArrival(shell, place, ["'); touch hit; ('", ') ; touch hit #', '"', '`', "it's", 'END)'])
  })
})

const render =
  (dialect) =>
  (pieces, ...args) =>
    renderTemplate(pieces, args, dialect)
const [bash, powershell] = [render('bash'), render('powershell')]

test.for([
  ['bash', ['p "${unset:-"@"}"', itself], '<( >('],
  ['dash', ['cat <<END\nENé @\nEND', (_, quoted) => `ENé ${quoted}\n`], 'a'],
])('%s gets %j whole, although it misreads the plain spelling', ([shell, place, value]) =>
  expectArrival(shell, place, [value]),
)

test('plain values go anywhere unchanged', () => {
  expect(bash`echo $((${1} + ${-2})) "a ${'b'}" $${'HOME'} {1..${3}} <<${'E'}\nx\n${'E'}`).toEqual({
    text: 'echo $((1 + -2)) "a b" $HOME {1..3} <<E\nx\nE',
    notices: [],
  })
})

test('a file name is no operand just because its command stands in a comparison', () => {
  expect(bash`[[ $(wc -l < ${'$a b'}) -gt 1 ]]; m[k]=${'$x'}`.text).toBe("[[ $(wc -l < $'$a b') -gt 1 ]]; m[k]=$'$x'")
})

test('raw text is part of the command, and decides where later values stand', () => {
  expect(bash`echo ${new Raw("* '")}${"it's"}' ${[new Raw('|'), 'a b']}`.text).toBe("echo * 'it'\\''s' | $'a b'")
})

test('notices name the values that do not arrive as themselves', () => {
  const { notices } = bash`echo ${undefined} "x ${'a b'}" "${'a b'}" "x ${'plain'}" ${[null]}`
  expect(notices.map(({ position }) => position).sort()).toEqual([1, 2, 5])
})

test('a NUL is refused, also under a custom quote function', () => {
  expect(() => render(String)`echo ${['a', 'b\0']}`).toThrow(/Value 1 .* NUL/)
  expect(() => bash`echo \0`).toThrow(/NUL/)
})

test('PowerShell values are written for their place', () => {
  expect(powershell`a ${'it’s'} 'x ${"b'c"}' "${'$d"'}" "y ${'e f'}"`.text).toBe(
    "a 'it’’s' 'x b''c' \"`$d`\"\" \"y 'e f'\"",
  )
  expect(() => powershell`a # ${'x\ny'}`).toThrow(/refused/)
  expect(() => powershell`"$(a ${'b c'})"`).toThrow(/refused/)
})
