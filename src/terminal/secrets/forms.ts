// The ways in which a secret may be spelled when it turns up in a command or in its output.
import {
  escapeAnsiC,
  escapeDoubleQuoted,
  escapeHeredoc,
  escapePowerShell,
  escapeSingleQuoted,
} from '../../shell/quote.ts'

/** Masking a shorter piece of a secret would hide ordinary text, and protect little. */
const SHORTEST_PIECE = 6
/** A command inside `bash -c` inside `ssh` is quoted three times. */
const DEEPEST_QUOTING = 3
const BASE64_LINE = /.{1,76}/g

const escapeJson = (text: string): string => JSON.stringify(text).slice(1, -1)
/** As `printf %q` writes it. */
const escapeEach = (text: string): string => text.replace(/[ !"$&'()*,;<>?[\\\]^`{|}]/g, '\\$&')
/** As Node and Python print a string that has a single quote: inside other quotes, with that quote unescaped. */
const escapeShown = (text: string): string => escapeAnsiC(text).replaceAll("\\'", "'")
/** As Python's `shlex.quote` writes it. */
const escapeShlex = (text: string): string => text.replaceAll("'", `'"'"'`)
const QUOTINGS = [
  escapeAnsiC,
  escapeSingleQuoted,
  escapeDoubleQuoted,
  escapeHeredoc,
  escapePowerShell,
  escapeJson,
  escapeShown,
  escapeShlex,
]

const isLongEnough = (piece: string): boolean => piece.length >= SHORTEST_PIECE

/** The value, and the parts of it that tools print alone: each line, and all of it without the space around it. */
function plainForms(value: string): string[] {
  const lines = value.split(/\r\n|[\r\n]/).map((line) => line.trim())
  return [value.replace(/[\r\n]+$/, ''), value.trim(), ...lines.filter(isLongEnough)]
}

/** The value as it is, and quoted up to `depth` times. */
export function quotedForms(value: string, depth: number): string[] {
  let forms = new Set([value, value.trim()])
  for (let round = 0; round < depth; round++)
    forms = new Set([...forms].flatMap((form) => [form, ...QUOTINGS.map((quoting) => quoting(form))]))
  // Forms that end in a line break are dropped, so that masking does not join two lines of output.
  return [...new Set([...plainForms(value), ...[...forms].filter((form) => !/[\r\n]$/.test(form))])]
}

function urlForms(value: string): string[] {
  const text = Buffer.from(value).toString()
  const strict = encodeURIComponent(text).replace(
    /[!'()*]/g,
    (each) => `%${each.charCodeAt(0).toString(16).toUpperCase()}`,
  )
  const asPassword = Object.assign(new URL('http://host'), { password: text }).password
  const asField = `${new URLSearchParams({ '': text })}`.slice(1)
  // Python's `quote` is the strict form, less the slashes.
  const strictForms = [strict, strict.replaceAll('%20', '+'), strict.replaceAll('%2F', '/')]
  const forms = [encodeURIComponent(text), encodeURI(text), ...strictForms, asPassword, asField]
  return [...forms, ...forms.map((form) => form.replace(/%../g, (code) => code.toLowerCase()))]
}

/** Writers of XML and HTML agree on `&` and `<`, and differ in the rest. */
function xmlForms(value: string): string[] {
  const spellings = { '>': ['&gt;'], '"': ['&quot;', '&#34;'], "'": ['&apos;', '&#39;', '&#039;', '&#x27;'] }
  return Object.entries(spellings).reduce(
    (forms, [character, entities]) =>
      forms.flatMap((form) => [character, ...entities].map((entity) => form.replaceAll(character, entity))),
    [value.replaceAll('&', '&amp;').replaceAll('<', '&lt;')],
  )
}

/** Base64 works in groups of three bytes, so inside longer data, such as `user:password`, it has three spellings. */
function base64Forms(value: string): string[] {
  const bytes = Buffer.from(value)
  const inner = [0, 1, 2].map((shift) =>
    Buffer.concat([Buffer.alloc(shift), bytes])
      .toString('base64')
      .slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + bytes.length) * 4) / 3)),
  )
  const whole = [value, `${value}\n`].map((text) => Buffer.from(text).toString('base64'))
  const parts = [...inner, ...whole.flatMap((text) => text.match(BASE64_LINE) ?? [])].filter(isLongEnough)
  const forUrls = [...whole, ...parts].map((text) => text.replaceAll('+', '-').replaceAll('/', '_').replace(/=+$/, ''))
  return [...whole, ...parts, ...forUrls.filter(isLongEnough)]
}

export function formsOf(value: string): string[] {
  const inAscii = escapeJson(value).replace(
    /[^ -~]/g,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
  const encoded = [value, value.trim()].flatMap((text) => [
    ...urlForms(text),
    ...base64Forms(text),
    ...xmlForms(text.trim()),
    escapeEach(text.trim()),
  ])
  return [...quotedForms(value, DEEPEST_QUOTING), ...encoded, inAscii, escapeJson(value).replaceAll('/', '\\/')]
}
