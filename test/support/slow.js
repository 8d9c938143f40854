import { test } from 'vitest'

/** The options of a test or a describe that `npm test` leaves to `npm run test:slow`. */
export const SLOW = { tags: 'slow' }

/** As `test.for(rows)`, with every row after the first `count` marked slow. `kind` may be `test.concurrent`. */
export function slowAfter(count, rows, kind = test) {
  return (title, body) => {
    kind.for(rows.slice(0, count))(title, body)
    kind.for(rows.slice(count))(title, SLOW, body)
  }
}
