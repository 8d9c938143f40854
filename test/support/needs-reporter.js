import { basename } from 'node:path'

/** Ends a run by saying which tests were skipped for something that the machine lacks. See needs.js. */
export default class NeedsReporter {
  onTestRunEnd(modules) {
    const skipped = new Map()
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        for (const name of test.meta().lacks ?? [])
          skipped.set(name, [...(skipped.get(name) ?? []), basename(module.moduleId)])
      }
    }
    for (const [name, files] of skipped) {
      const count = files.length === 1 ? '1 test' : `${files.length} tests`
      console.warn(`Skipped for lack of ${name}: ${count} in ${[...new Set(files)].join(', ')}`)
    }
  }
}
