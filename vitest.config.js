import { defineConfig } from 'vitest/config'

const common = {
  globalSetup: 'test/support/setup.js',
  server: { deps: { external: [/\/dist\/lib\//] } },
  // These only catch a hang. The slowest tests take half a minute, and several times that on a busy machine.
  testTimeout: 180_000,
  hookTimeout: 180_000,
  maxConcurrency: 2,
}

/** These only start the executable, so their files can share a worker, which saves starting one for each. */
const main = { ...common, include: ['test/binary/**/*.test.js'], isolate: false }

/** These import the code that they test, from src/ or from dist/lib. */
const unit = { ...common, include: ['test/**/*.test.js'], exclude: ['test/{binary,system}/**', '**/node_modules/**'] }

/** Those of them that need no build. */
const quick = {
  ...unit,
  exclude: [...unit.exclude, 'test/process/{bytes,direct-start}.test.js'],
  globalSetup: 'test/support/setup-quick.js',
}

/** The tests of the engine, which run a second time with the native launcher turned off. */
const ENGINE_TESTS = [
  'test/binary/{defer,ending,ending-table,exits,faults,output,pipes,signals,ssh,starting,stdin,stopping,sync,terminal}.test.js',
  'test/binary/differential/{members,options,pipes}.test.js',
  'test/process/{bytes,direct-start}.test.js',
]

/** The tests that need nothing of Linux, which CI also runs on macOS and Windows. */
const TESTS_FOR_ANYWHERE = [
  'test/binary/smoke.test.js',
  'test/install/imports.test.js',
  'test/process/{input-log,mask,stage,streams}.test.js',
]

export default defineConfig({
  test: {
    projects: [
      { test: { ...main, name: 'main' } },
      { test: { ...unit, name: 'unit' } },
      { test: { ...quick, name: 'quick' } },
      { test: { ...common, name: 'portable', include: ENGINE_TESTS, env: { ZX_NATIVE: '0' } } },
      { test: { name: 'anywhere', include: TESTS_FOR_ANYWHERE, testTimeout: common.testTimeout } },
      {
        // The workflow parser's source maps name files that its package leaves out.
        logLevel: 'error',
        test: {
          name: 'system',
          include: ['test/system/*.test.js'],
          globalSetup: ['test/support/setup.js', 'test/system/setup.js'],
          // It is published for bundlers, and Node cannot import it as it is.
          server: { deps: { inline: ['@actions/workflow-parser'] } },
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
    tags: [{ name: 'slow', description: 'Left to `npm run test:slow`: gigabytes, long waits and stress loops.' }],
    reporters: [
      'default',
      './test/support/needs-reporter.js',
      ...(process.env.GITHUB_ACTIONS ? ['github-actions'] : []),
    ],
    // Most of a test's time is spent waiting for the processes that it has started.
    maxWorkers: 3,
  },
})
