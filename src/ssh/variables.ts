// Which variables of a command's `env` go to the host.
import type { ChosenPlace } from '../launch/destination.ts'
import { mask } from '../terminal/secrets/mask.ts'

/** These describe this machine or its shell, so a script has little reason to list them for a host. */
const OF_THIS_MACHINE = ['PATH', 'HOME', 'PWD', 'OLDPWD', 'SHLVL', '_', 'SHELL', 'HOSTNAME', 'TMPDIR', 'LOGNAME']
const [MOST, FIRST_FEW] = [0.75, 3]

const NEAR_COPY =
  '`env` looks like a copy of process.env, so only what differs is sent to the host. List just the variables to send.'
const MOSTLY_OWN =
  "`env` holds most of this machine's variables, and all are sent to the host. List just those to send."
const secretIn = (name: string): string =>
  `${name} holds a secret, and other users can see a host's \`env\` in ssh's arguments. Send it as \`input\`.`

/**
 * A copy may lack some variables. If the script has left them out, it still has most. If the script has set them since,
 * it starts as `process.env` does, which gets new ones at its end.
 */
function judge(env: NodeJS.ProcessEnv): { isCopy: boolean; doubt?: string } {
  const own = Object.keys(process.env)
  if (own.every((name) => name in env)) return { isCopy: true }
  const same = Object.keys(env).filter((name) => env[name] !== undefined && env[name] === process.env[name])
  const names = Object.keys(env).filter((name) => own.includes(name))
  const hasMost = same.length >= own.length * MOST
  const startsAlike = own.slice(0, FIRST_FEW).every((name, at) => names[at] === name)
  const describesThisMachine = same.some((name) => OF_THIS_MACHINE.includes(name.toUpperCase()))
  if (describesThisMachine && (hasMost || startsAlike)) return { isCopy: true, doubt: NEAR_COPY }
  // In a small environment, such as a service's, a copy without PATH cannot be told from a list.
  return { isCopy: false, doubt: hasMost && same.length > FIRST_FEW ? MOSTLY_OWN : undefined }
}

/**
 * Of `{ ...process.env, NAME }`, only NAME is sent. This machine's variables, such as HOME, would be wrong there, and its
 * secrets are not the host's to know.
 */
export function variablesToSend(env: NodeJS.ProcessEnv | undefined): Omit<ChosenPlace, 'folder'> {
  if (!env) return { env: {} }
  const { isCopy, doubt } = judge(env)
  const sent = Object.entries(env).filter(
    ([name, value]) => value !== undefined && !(isCopy && value === process.env[name]),
  )
  const secrets = sent.flatMap(([name, value]) => (mask(`${value}`) === `${value}` ? [] : secretIn(name)))
  return { env: Object.fromEntries(sent), warnings: secrets, doubt }
}
