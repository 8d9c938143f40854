// What `fetch().pipe` does when the server answers with an error.
import { Command } from '../process/run/command.ts'
import { warnOnce } from '../process/settings/log.ts'
import { isScriptOutput } from '../process/streams/sink.ts'
import type { Stage } from '../process/streams/stage.ts'
import { TargetStage } from '../process/streams/stream-stages.ts'
import { runsItsInput } from '../shell/command-scanner.ts'
import { Fail } from '../support/fail.ts'

const TEXT_FILTER = /^(cat|grep|head|jq|tail|wc)( [^>|;&\n]*)?$/

function feedsShell(stage: Stage): boolean {
  const isShell = stage instanceof Command && runsItsInput(stage.plan.outline)
  return isShell || [...stage.downstream].some(feedsShell)
}

/** Whether all that reads from a stage only shows or searches the text, so that nothing can save or run it. */
function isOnlyLookedAt({ downstream }: Stage): boolean {
  const looks = (reader: Stage): boolean =>
    reader instanceof Command
      ? TEXT_FILTER.test(reader.plan.text)
      : reader instanceof TargetStage && isScriptOutput(reader.stream)
  return [...downstream].every((reader) => looks(reader) && isOnlyLookedAt(reader))
}

/** Rejects if the body is for a path or a shell, and warns if another reader of `source` might save or run it. */
export async function checkErrorPage(
  response: Response,
  source: Stage,
  { isForPath, callSite }: { isForPath: boolean; callSite: () => string },
): Promise<void> {
  const answer = `the server answered ${response.status} ${response.statusText}`.trimEnd()
  if (isForPath || feedsShell(source)) {
    await response.body?.cancel?.()
    throw Object.assign(new Fail(`Cannot download ${response.url}: ${answer}`), { status: response.status })
  }
  // The script's place stands for the URL, which may hold a token.
  if (!isOnlyLookedAt(source)) warnOnce(`fetch().pipe() passes on an error page: ${answer}`, callSite())
}
