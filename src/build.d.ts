/** Constants that the build writes into the bundles. */
declare const BUILD: {
  version: string
  /** A hash of the source and the pinned packages. It tells builds apart, as in cache keys and for `--base`. */
  id: string
  /** The versions of the bundled packages, under the names that `versions` gives them. */
  packageVersions: Record<string, string>
  /** False in the library that plain Node imports. */
  isExecutable: boolean
  /** The bundled text of src/launch/portable/sync-thread.ts. */
  syncThreadSource: string
}
