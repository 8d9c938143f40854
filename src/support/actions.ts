// GitHub Actions' workflow commands, which are lines of a step's output.

export function isInActions(): boolean {
  return process.env.GITHUB_ACTIONS === 'true'
}

const escaped = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent)

/** One line, such as `::error file=deploy.mjs,line=4::It failed`. */
export function workflowCommand(name: string, message: string, properties: Record<string, string> = {}): string {
  const listed = Object.entries(properties).map(([key, value]) => `${key}=${escaped(value, /[%\r\n:,]/g)}`)
  return `::${name}${listed.length > 0 ? ` ${listed.join(',')}` : ''}::${escaped(message, /[%\r\n]/g)}\n`
}
