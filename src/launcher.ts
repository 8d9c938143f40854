// The script that is embedded in the executable, and that each worker thread runs too. It only loads zx, whose parts are
// assets with their own code caches, like the bundled packages. Node can cache the embedded script too, but would then
// print a warning whenever NODE_OPTIONS holds a V8 flag, such as --max-old-space-size.
import { runAsset } from '../vendor/assets.ts'

const PART = 'zx:'

const modules = new Map<string, object>([['globals at the start', { Error, Promise }]])
const loading = new Set<string>()

function loadPart(name: string): object {
  if (loading.has(name)) throw new Error(`zx's part ${name} is needed by another part while both are being loaded`)
  loading.add(name)
  try {
    return runAsset(name, requireLazily) as object
  } finally {
    loading.delete(name)
  }
}

/** The `require` of zx's parts. Another part, or a module of Node's, is loaded when one of its members is first read. */
function requireLazily(id: string): object {
  let module = modules.get(id)
  if (module) return module
  let loaded: object | undefined
  const get = (_: object, key: PropertyKey): unknown => {
    // From then on, a part's members are read without the proxy.
    if (id.startsWith(PART)) {
      const members = loadPart(id.slice(PART.length))
      return Object.assign(Object.setPrototypeOf(module, null), members)[key]
    }
    loaded ??= process.getBuiltinModule(id) as object
    return Reflect.get(loaded, key)
  }
  module = Object.create(new Proxy({}, { get })) as object
  modules.set(id, module)
  return module
}

const { 0: start } = requireLazily(`${PART}main`) as [() => void]
start()
