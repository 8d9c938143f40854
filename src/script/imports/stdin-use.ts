// Predicts from the script's source files whether it reads stdin. If it does, its commands get a copy of stdin, so that
// they cannot consume the script's input.
import { sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { MAY_READ_STDIN, readsStdin } from '../analysis/stdin.ts'
import { Syntax } from '../analysis/syntax.ts'
import type { CompiledModule } from '../source.ts'
import { ImportGraph } from './import-graph.ts'

/** A text without these loads nothing more once it has been loaded, and need not be parsed. */
const MAY_LOAD_LATER = /\bimport\s*\(|require|Require/

function reads(module: CompiledModule): boolean {
  const syntax = MAY_READ_STDIN.test(module.source) ? Syntax.of(module) : undefined
  return syntax !== undefined && readsStdin(syntax)
}

/** A function that tells whether any of these loaded modules reads stdin, or any local file that they may yet import. */
export function stdinUseOf(loaded: Map<string, CompiledModule>): () => boolean {
  let graph: ImportGraph | undefined
  const seen = new Set<string>()
  let seenModules = 0
  let isUsed = false
  const isNew = (path: string): boolean => !seen.has(path) && Boolean(seen.add(path))
  const look = (): boolean => {
    const modules = [...loaded].map(([url, module]) => [fileURLToPath(url), module] as const)
    for (const [path, module] of modules) {
      if (isNew(path) && reads(module)) return true
      if (graph?.has(path) || path.includes(`${sep}node_modules${sep}`) || !MAY_LOAD_LATER.test(module.source)) continue
      graph ??= new ImportGraph({ followsStarts: false, isRemembered: false })
      graph.main ??= modules[0]?.[0]
      graph.collect(path, module, { isOptional: true })
    }
    return [...(graph?.modules ?? [])].some(([path, module]) => isNew(path) && reads(module))
  }
  return () => {
    if (seenModules < loaded.size) isUsed ||= look()
    seenModules = loaded.size
    return isUsed
  }
}
