// Only the types of `zx/actions` come from here. The code is vendor/actions.ts, which is loaded on first use.
export * from '@actions/core'
