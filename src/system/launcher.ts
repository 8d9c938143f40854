/** A program to start, with no shell in between. */
export interface Program {
  file: string
  args: string[]
  cwd: string
  env: NodeJS.ProcessEnv
}
