// Only the types of `zx/actions` come from here. The code is ops/toolkit.ts, which loads the package on first use.
import type { ProcessOutput } from './process/output/process-output.ts'

export * from '@actions/core'

/** Hides a value in the log of GitHub Actions, and in all that zx prints, as `secret()` does. */
export declare function setSecret(secret: string | ProcessOutput): void
/** Puts a folder first on PATH, for this step and the later ones. */
export declare function addPath(folder: string | ProcessOutput): void
/** Adds an error annotation, and makes the exit code 1. A failure is described as zx's own annotation would. */
export declare function setFailed(failure: unknown): void
/** Prints a line. */
export declare function info(message: string | ProcessOutput): void
/** Prints a line if the run has debug logging. */
export declare function debug(message: string | ProcessOutput): void
/** Starts a group in the log. */
export declare function startGroup(name: string | ProcessOutput): void
