// The entry of the library that plain Node imports. One bundle serves every entry point, so that they share one `$`.
import { updateArgv } from './goods/argv.ts'
import { watchForStdinStream } from './stdin/script-stream.ts'

export * as core from './core.ts'
export * as experimental from './experimental.ts'
export { installGlobals } from './globals.ts'
export * as index from './index.ts'

updateArgv()
watchForStdinStream()
