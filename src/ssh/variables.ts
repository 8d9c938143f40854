// Which variables of a command's `env` go to the host.
import { mask } from '../terminal/secrets/mask.ts'

/** These describe this machine or its shell, so a script has little reason to list them for a host. */
const OF_THIS_MACHINE = ['PATH', 'HOME', 'PWD', 'OLDPWD', 'SHLVL', '_', 'SHELL', 'HOSTNAME', 'TMPDIR', 'LOGNAME']
const ENOUGH_OF_THOSE = 3

const NEAR_COPY =
  '`env` looks like a copy of process.env, so only what differs is sent to the host. List just the variables to send.'
const secretIn = (name: string): string =>
  `${name} holds a secret, and other users can see a host's \`env\` in ssh's arguments. Send it as \`input\`.`

/** A copy may lack a few: the script has left them out, or has set them since it made the copy. */
function isNearCopy(env: NodeJS.ProcessEnv, own: string[]): boolean {
  const same = own.filter((name) => env[name] === process.env[name])
  const telling = same.filter((name) => OF_THIS_MACHINE.includes(name.toUpperCase())).length
  return telling >= ENOUGH_OF_THOSE || (telling > 0 && same.length > own.length / 2)
}

/**
 * Of `{ ...process.env, NAME }`, only NAME is sent. This machine's variables, such as HOME, would be wrong there, and its
 * secrets are not the host's to know.
 */
export function variablesToSend(env: NodeJS.ProcessEnv | undefined): { env: NodeJS.ProcessEnv; warnings?: string[] } {
  if (!env) return { env: {} }
  const own = Object.keys(process.env)
  const isWhole = own.every((name) => name in env)
  const isCopy = isWhole || isNearCopy(env, own)
  const sent = Object.entries(env).filter(
    ([name, value]) => value !== undefined && !(isCopy && value === process.env[name]),
  )
  const secrets = sent.flatMap(([name, value]) => (mask(`${value}`) === `${value}` ? [] : secretIn(name)))
  return { env: Object.fromEntries(sent), warnings: isCopy && !isWhole ? [NEAR_COPY, ...secrets] : secrets }
}
