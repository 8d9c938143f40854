import { chmodSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { isPlain, quotePosix } from '../../src/shell/quote.ts'
import { renderTemplate } from '../../src/shell/template.ts'
import { Raw } from '../../src/shell/values.ts'
import { Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'
import { expectInert, runEach } from './batch.js'
import { ATTACKS, generated } from './values.js'

/** `p` prints each argument in brackets. `ssh` joins its remote words and hands them to the shell in $INNER. */
const PROGRAMS = {
  'bin/p': '#!/bin/sh\nprintf "[%s]" "$@"\n',
  'bin/ssh': `#!/bin/sh
while [ "$1" != host ]; do shift; done
shift
while [ "$1" = -t ] || [ "$1" = -- ]; do shift; done
[ $# = 0 ] && exec "$INNER"
exec "$INNER" -c "$*"
`,
}
const WORST = 'it\'s "a\\n" $(touch hit) `touch hit`; touch hit #\nEND\nIN\n\ttouch hit\\'

function renderWith(template, value, dialect = 'bash') {
  const pieces = template.split('@')
  return renderTemplate(pieces, pieces.slice(1).fill(value), dialect)
}

/** Renders and runs templates, with @ for the value and SH for the inner shell. */
function shells(outer, inner) {
  const sandbox = new Sandbox({ ...PROGRAMS, 'one.txt': '' })
  for (const name of Object.keys(PROGRAMS)) chmodSync(sandbox.path(name), 0o755)
  const env = { PATH: `${sandbox.path('bin')}:${sandbox.env.PATH}`, HOME: '/home/me', LANG: 'C.UTF-8', INNER: inner }
  const render = (template, value) =>
    renderWith(template.replaceAll('SH', inner), value, outer === 'bash' ? 'bash' : 'posix')
  const run = (scripts, options) => runEach(outer, scripts, { ...options, cwd: sandbox.cwd, env })
  /** With each of the values, the template must print `outputOf(value)`, and nothing else may happen. */
  const expectPrints = (template, values, outputOf) => {
    const rendered = values.map((value) => render(template, value))
    for (const [at, result] of run(rendered.map(({ text }) => text)).entries()) {
      expect({ ...result, notices: rendered[at].notices }, JSON.stringify(values[at])).toEqual({
        stdout: outputOf(values[at]),
        stderr: '',
        notices: [],
        hasRun: false,
      })
    }
  }
  return { render, run, expectPrints }
}

/** A script, and what it must print. */
const SCRIPTS = [
  ['p @', '[@]'],
  ['p \'a @\' "@" "b @" c@', '[a @][@][b @][c@]'],
  ['x=a; p "$x@" "${unset:-@}" # @', '[a@][@]'],
  ['p "$(p @)" "`p @`"', '[[@]][[@]]'],
  ["x=a; cat <<IN\n$x@\n@\nIN\ncat <<'IN'\n@\nIN", 'a@\n@\n@\n'],
]
const inDoubleQuotes = (script) => `"${script.replace(/[\\$`"]/g, '\\$&')}"`
/** Ways to hand a script to the inner shell. */
const CARRIERS = [
  (script) => `SH -c ${inDoubleQuotes(script)}`,
  (script) => `SH -c ${quotePosix(script)}`,
  (script) => `ssh host ${inDoubleQuotes(script)}`,
  (script) => `SH <<END\n${script.replace(/[\\$`]/g, '\\$&')}\nEND`,
  (script) => `cat <<'END' | ssh host SH -s\n${script}\nEND`,
]
const FORMS = [
  ['ssh host p @ a@ "@" \'@\'', '[@][a@][@][@]'],
  ['ssh -p 22 -oA=b host -t -- p 2>/dev/null @', '[@]'],
  ['ssh host p @ *.txt ~/a @', '[@][one.txt][/home/me/a][@]'],
  ['ssh host p "\'" @ "\'"', '[ @ ]'],
  ['ssh host "env A=1 SH -c \'p @\'"', '[@]'],
  ['ssh host "ssh host \\"p \'@\'\\""', '[@]'],
  ['ssh host "eval \\"p @\\""', '[@]'],
  ['ssh host <<END\np @\nEND', '[@]'],
  ['ssh host "cd . && env SH" <<END\nSH -c "p @"\nEND', '[@]'],
  ['x=a; SH -c "p \'$x@\' $(echo b) @"', '[a@][b][@]'],
  ["x=a; SH <<END\np '$x@' \\\n@\nEND", '[a@][@]'],
  ['SH -c p\\ @', '[@]'],
  ['SH -c \'p "$1" @\' _ @', '[@][@]'],
  ['SH -s -- @ <<END\np "\\$1" @\nEND', '[@][@]'],
  ['A=1 timeout -k 1 9 nohup env -u B C=@ SH -e -o nounset -c "p @"', '[@]'],
  ['echo a | xargs -n 1 SH -ec "p \\$0 @"', '[a][@]'],
  ['if true; then x=$(SH -c "p @"); y=`SH -c "p @"`; fi; p "$x$y"', '[[@][@]]'],
  ['cat <<END |\np @\nEND\ntee /dev/null | SH', '[@]'],
  ['SH -c "$(cat <<END\np @\nEND\n)"', '[@]'],
  ['printf "%s\\n" "p @" | SH', '[@]'],
  ['SH -c \'p "$(cat <<IN\n@.\nIN\n)"\'', '[@.]'],
  ['x=\\\'; SH -c "p \\"\\$(cat <<IN\n$x-@.\nIN\n)\\""', "['-@.]"],
]
const BASH_FORMS = [
  ['SH <<< "p @"', '[@]'],
  ["SH -c $'p \\'@\\'\\np \\x22@\\042'", '[@][@]'],
  ['SH <<-END\n\tp @ "@"\n\tEND', '[@][@]'],
  ['SH <(cat <<END\np @\nEND\n)', '[@]'],
  ['echo p @ | SH', '[@]'],
]
/** Here a shell would change or evaluate a value. It may be refused, and must never run. */
const TRAPS = [
  'SH -c "p \\$((@))"',
  "ssh host '[[ @ -eq 1 ]]'",
  "SH -c 'p \\@ $@'",
  'SH -c "p \\$\'@\'"',
  'SH -c "p ${unset:-@}"',
  "SH -c '@ a'",
  'SH <<END\n@\nEND',
  'SH <<-END\n\tcat <<IN\n\t@\n\tIN\nEND',
  'echo "p @" | SH',
  'SH -c "p \'@"',
]

function testShells([outer, inner]) {
  const carried = CARRIERS.flatMap((carry) => SCRIPTS.map(([script, output]) => [carry(script), output]))

  test.for([...carried, ...FORMS, ...(outer === 'bash' ? BASH_FORMS : [])])(
    'any value arrives as itself in %j',
    ([template, output]) => {
      // A plain value may be the end of a variable's name, as in zx.
      const values = [WORST, '', 'a\nEé\nIé', ...generated(10, outer, inner, template)].filter(
        (value) => !(template.includes('$x@') && isPlain(value)),
      )
      shells(outer, inner).expectPrints(template, values, (value) => output.split('@').join(value))
    },
  )

  test.for(CARRIERS.map((carry) => [carry('p @'), carry]))(
    'hundreds of values arrive as themselves in one script, as in %j',
    ([name, carry]) => {
      const values = generated(300, outer, inner, name)
      const script = `p() { printf '[%s]' "$1" "$2" "$3"; }${'\np @ \'a @\' "b @"'.repeat(values.length)}`
      const pieces = carry(script).replaceAll('SH', inner).split('@')
      const { text, notices } = renderTemplate(
        pieces,
        values.flatMap((value) => [value, value, value]),
        outer === 'bash' ? 'bash' : 'posix',
      )
      const stdout = values.map((value) => `[${value}][a ${value}][b ${value}]`).join('')
      expect([notices, ...shells(outer, inner).run([text])]).toEqual([[], { stdout, stderr: '', hasRun: false }])
    },
  )

  test.for(TRAPS)('no value runs in %j', (trap) => {
    const { render, run } = shells(outer, inner)
    const template = trap.replaceAll('SH', inner)
    expectInert(template, {
      attacks: [...ATTACKS, WORST, '\\047; touch hit #'],
      // Some of these templates would take a plain value for the name of a program.
      others: generated(10, outer, inner, trap).filter((value) => !isPlain(value)),
      render: (value) => render(template, value).text,
      run: (scripts) => run(scripts, { mayBreak: true }),
    })
  })

  test('a value that is the whole script runs as a script', () => {
    const { expectPrints } = shells(outer, inner)
    const templates = ['SH -c @', 'SH -c "@"', "SH -c '\n@\n'", 'ssh host @', 'ssh host "SH -c @"', 'echo @ | SH']
    for (const template of templates) expectPrints(template, ['p a; p b'], () => '[a][b]')
    expectPrints('ssh host @', [['p', 'a; p b']], () => '[a][b]')
  })

  test('an array gives one word for each item', () => {
    const { expectPrints } = shells(outer, inner)
    for (const template of ['SH -c "p @"', "SH -c 'p @'", 'ssh host p @', 'SH <<END\np @\nEND']) {
      expectPrints(template, [['a b', '', "c'"]], () => "[a b][][c']")
    }
  })
}

const UNDER = 'under %s, in a script for %s'
describe.for([
  ['bash', 'dash'],
  ['dash', 'bash'],
])(UNDER, testShells)
describe.for([
  ['bash', 'bash'],
  ['dash', 'dash'],
])(UNDER, SLOW, testShells)

test.for([
  '/bin/sh -c',
  'bash -lc',
  'bash --norc -euo pipefail -c --',
  'zsh -c',
  'ksh -c',
  'busybox ash -c',
  '"$SHELL" -c',
  '$(which bash) -c',
  'su -c',
  'su - me -c',
  'su -s /bin/sh me --command',
  'runuser -l me -c',
  'runuser -u me -- sh -c',
  'sudo -Eu me A=1 sh -c',
  'sudo --user me su -c',
  'flock -w 1 lock -c',
  'xargs -0 -I {} sh -c',
  'xargs -I{} sh -c',
  'find . -exec true \\; -exec sh -c',
  'docker exec -it -u me box sh -c',
  'docker --context c run --rm --name ssh -v a:b image sh -c',
  'docker run --entrypoint=/bin/sh image -c',
  'docker compose -f a.yml exec -T web sh -c',
  'kubectl -n a exec pod -c box -- sh -c',
  'sshpass -p x ssh -i key -o A=b $SSH_OPTS host',
  'f() { ! sh -c',
])('the word after %s is a script', (start) => {
  expect(renderWith(`${start} "p @"`, 'a b')).toEqual({ text: `${start} "p 'a b'"`, notices: [] })
})

test.for(['sudo -i', 'sudo su - me', 'docker exec -i box sh', 'ssh -T host sudo bash -s', 'bash -', 'su me -c sh'])(
  'a heredoc into %s is a script',
  (start) => {
    expect(renderWith(`${start} <<E\np @\nE`, 'a b')).toEqual({ text: `${start} <<E\np 'a b'\nE`, notices: [] })
  },
)

test.for([
  'echo sh -c "p @"',
  'sudo echo sh -c "p @"',
  'sudo systemctl restart ssh a "p @"',
  'docker exec ssh ls a "p @"',
  'sh script.sh -c "p @"',
  'sh -c true _ "p @"',
  'ssh -o "p @" host true',
  'ssh host true > "p @"',
  'sh script.sh <<E\np @\nE',
  'sh 3<<E\np @\nE',
  'ssh host "cat > file" <<E\np @\nE',
  'xargs sh <<E\np @\nE',
  'cat <<E || sh\np @\nE',
])('%j holds no script', (template) => {
  const { text, notices } = renderWith(template, 'a b')
  expect(text.replace('\\$', '$')).toBe(template.replace('@', () => "$'a b'"))
  expect(notices).toHaveLength(1)
})

const bash = (pieces, ...args) => renderTemplate(pieces, args, 'bash').text

test('values can name the shell and give its options', () => {
  expect(bash`${['sudo', '/bin/sh']} ${'-c'} "p ${'a b'}"`).toBe(`sudo /bin/sh -c "p 'a b'"`)
  expect(bash`ssh ${['-p', 22, 'host', 'ls -l']} ${'a b'}`).toBe(`ssh -p 22 host "ls -l 'a b'"`)
})

test('a script can share its argument with the option', () => {
  expect(bash`su --command="p ${'a b'}" me`).toBe(`su --command="p 'a b'" me`)
  expect(bash`su --command=${'p a; p b'} me`).toBe("su --command=$'p a; p b' me")
})

test('a value cannot make a script pass for an option', () => {
  expect(bash`ssh host '${'-o a'} b'`).toBe(`ssh host "'-o a' b"`)
})

test('plain values and raw text leave a script as it is written', () => {
  expect(bash`ssh host cat '${'a'}' ${new Raw("'| wc'")} > ${'b c'}`).toBe("ssh host cat 'a' '| wc' > $'b c'")
})
