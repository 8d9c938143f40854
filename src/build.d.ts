/** Constants that the build writes into the bundles. */
declare const BUILD: {
  version: string
  /** A hash of the source and the pinned packages. What one build has translated, another does not reuse. */
  id: string
  /** The versions of the bundled packages, under the names that `versions` gives them. */
  packageVersions: Record<string, string>
  /** False in the library that plain Node imports. */
  isExecutable: boolean
  /** The bundled text of src/system/portable/sync-thread.ts. */
  syncThreadSource: string
}
