// The entry of the library that plain Node imports. One bundle serves every entry point, so that they share one `$`.
import { ending } from './ending/ending.ts'
import { graceFrom } from './ending/wait.ts'
import { updateArgv } from './goods/argv.ts'
import { watchForStdinStream } from './stdin/script-stream.ts'

export * as args from './args.ts'
export * as core from './core.ts'
export * as experimental from './experimental.ts'
export { installGlobals } from './globals.ts'
export * as index from './index.ts'
export { adaptedToolkit } from './ops/toolkit.ts'
export * as ops from './ops.ts'
export * as test from './test.ts'

updateArgv()
ending.grace = graceFrom(process.env.ZX_GRACE, 'ZX_GRACE')
watchForStdinStream()
