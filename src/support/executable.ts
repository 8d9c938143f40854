/**
 * The path of the running executable. `process.execPath` is later changed to a spelling that starts plain Node: see
 * cli/node/exec-path.ts.
 */
export const EXECUTABLE: string = process.execPath
