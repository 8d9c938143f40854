import { folderProblem } from '../os/folders.ts'
import { toError } from '../support/errors.ts'
import type { Program } from './destination.ts'

const launchErrors = new WeakSet<object>()

/** Whether an error came from starting a program, and so not from a mistake in the use of zx. */
export function isLaunchError(error: Error): boolean {
  return launchErrors.has(error)
}

/** Rewords the errors of a failed start that would point at the shell when the cause is elsewhere. */
export function explainLaunchError(thrown: unknown, { file, args, cwd }: Program): NodeJS.ErrnoException {
  const error = toError(thrown)
  launchErrors.add(error)
  if (error.code === 'EMFILE' || error.code === 'ENFILE') {
    error.message =
      `The script has run out of file descriptors (${error.code}). Each running command takes up to three: ` +
      'limit how many commands run at once, or raise `ulimit -n`.'
  }
  if (!error.syscall?.startsWith('spawn')) return error
  if (error.code === 'E2BIG' || error.code === 'ENAMETOOLONG') {
    const size = Buffer.byteLength(args.at(-1) ?? file)
    error.message = `The command (${size} bytes) or its environment is too long for the system. Pass the data as \`input\`, or through xargs.`
  } else if (['ENOENT', 'ENOTDIR', 'EACCES'].includes(error.code ?? '')) {
    error.message = (cwd === undefined ? undefined : folderProblem(cwd)) ?? error.message
  }
  return error
}
