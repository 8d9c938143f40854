import { makeRoot } from './setup.js'

/** The tests' folder without zx, which need not have been built. */
export default (project) => makeRoot(project).remove
