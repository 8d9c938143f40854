/** Letters and digits that tell one command or temporary file from another. They are no secret. */
export function randomName(): string {
  return Math.random().toString(36).slice(2)
}
