import { licenseText } from './addon-parts.mjs'

const RULE = '='.repeat(80)

function section(title, texts) {
  const paragraphs = texts.filter(Boolean).map((text) => text.replaceAll('\r\n', '\n').replace(/^\n+|\s+$/g, ''))
  return `${RULE}\n${title}\n${RULE}\n\n${paragraphs.join('\n\n')}\n`
}

const titleOf = ({ title, name, version, license }) =>
  title ?? [name, version, `(${license})`].filter(Boolean).join(' ')

/** THIRD-PARTY-LICENSES, from what `listContents()` gives. A part with no text is covered by that of its owner. */
export function formatLicenses(contents) {
  const sections = contents.flatMap((owner) => [
    section(titleOf(owner), owner.texts),
    ...owner.parts
      .filter(({ texts }) => texts)
      .map((part) => section(`${titleOf(part)}, in ${owner.name}`, [part.evidence, part.holder, ...part.texts])),
  ])
  const borrowed = section('google/zx (Apache-2.0)', [
    'Scripts match on a few messages, so zx words them as google/zx does: the meanings of the exit codes 2, 126 and 127,\n"No such file or directory" and "Unknown error".',
    licenseText('Apache-2.0', 'google/zx'),
  ])
  return [...sections, borrowed].join('\n')
}
