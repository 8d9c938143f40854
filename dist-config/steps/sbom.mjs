// The CycloneDX bill of materials. It has no date, so that two builds give the same bytes.
import { digestOf, readJson } from './paths.mjs'

function purlOf({ type, name, version }) {
  const path = name.split('/').map(encodeURIComponent).join('/')
  return `pkg:${type}/${path}${version ? `@${encodeURIComponent(version)}` : ''}`
}

/** Node and zx can hold the same package, so a part's reference names its owner too. */
const referenceOf = (item, owner) => [owner, item].filter(Boolean).map(purlOf).join('|')

function component(item, owner) {
  const { name, version, license, product, hashes, evidence } = item
  const [base, group] = name.split('/').reverse()
  return {
    'bom-ref': referenceOf(item, owner),
    type: 'library',
    group,
    name: base,
    version,
    description: owner && [`Inside ${owner.name}.`, evidence].filter(Boolean).join(' '),
    purl: purlOf(item),
    cpe: product && `cpe:2.3:a:${product}:${version}:*:*:*:*:*:*:*`,
    licenses: license && [license.includes(' ') ? { expression: license } : { license: { id: license } }],
    hashes: hashes && Object.entries(hashes).map(([alg, content]) => ({ alg, content })),
  }
}

/** A UUID of version 8, the one whose other bits are for its maker to choose. */
const uuidFrom = (hex) => hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5')

/** `contents` is what `listContents()` gives, and `executable` the bytes of the finished zx. */
export function formatSbom({ contents, target, executable }) {
  const { name, version, description, license } = readJson('package.json')
  const digest = digestOf(executable)
  // Not of the type npm: there, the name is google/zx's, and a scanner would report that one's advisories.
  const zx = { name, version, license, type: 'generic', hashes: { 'SHA-256': digest } }
  const owners = contents.map((owner) => ({ ...owner, parts: owner.parts.filter(({ type }) => type) }))
  const bom = {
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    serialNumber: `urn:uuid:${uuidFrom(digest)}`,
    version: 1,
    metadata: {
      component: {
        ...component(zx),
        type: 'application',
        description,
        properties: [{ name: 'zx:target', value: target }],
      },
    },
    // In one flat list, since not every scanner reads nested components. The graph says what is inside what.
    components: owners.flatMap((owner) => [component(owner), ...owner.parts.map((part) => component(part, owner))]),
    dependencies: [
      { ref: referenceOf(zx), dependsOn: owners.map((owner) => referenceOf(owner)) },
      ...owners
        .filter(({ parts }) => parts.length > 0)
        .map((owner) => ({ ref: referenceOf(owner), dependsOn: owner.parts.map((part) => referenceOf(part, owner)) })),
    ],
  }
  return `${JSON.stringify(bom, null, 2)}\n`
}
