/**
 * The path of the running executable. `process.execPath` is later changed to a spelling that starts plain Node: see
 * cli/node/exec-path.ts.
 */
export const EXECUTABLE: string = process.execPath

/** The first argument with which the executable starts itself as the installer. */
export const INSTALLER_ARGUMENT = '--zx-installer'
