/** The path of the running executable. `process.execPath` is later given another spelling of it, which means plain Node. */
export const EXECUTABLE: string = process.execPath
