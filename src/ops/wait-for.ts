import { connect } from 'node:net'
import { stoppable } from '../ending/checkpoint.ts'
import { warnOfStrayOptions } from '../process/settings/stray-options.ts'
import { after, type Duration, formatDuration, parseDuration } from '../support/duration.ts'
import { codeOf, toError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { fetchThroughProxy } from '../support/proxy.ts'
import { skipsInDryRun } from './dry-run.ts'

/** What `waitFor()` waits for: a port that takes a connection, or a URL that answers with a status below 400. */
export type WaitTarget = { port: number | string; host?: string } | { url: string | URL }

const RETRY_MILLISECONDS = 100
/** A packet that is dropped while the host starts must not use up all the time. */
const CONNECT_MILLISECONDS = 3000
const LOOPBACK = ['127.0.0.1', '::1']

type Attempt = (signal: AbortSignal) => Promise<unknown>

function connecting(port: number, host: string, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const socket = connect({ port, host, signal, timeout: CONNECT_MILLISECONDS })
    socket.on('error', reject).on('connect', () => resolve(socket.destroy()))
    socket.on('timeout', () => socket.destroy(new Error(`connect ETIMEDOUT ${host}:${port}`)))
  })
}

function attemptOf(target: WaitTarget): Attempt {
  if ('url' in target) {
    const url = URL.canParse(`${target.url}`) ? new URL(target.url) : undefined
    if (!url || !/^https?:$/.test(url.protocol)) throw new Fail('waitFor() takes an http or https URL.')
    const credentials = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64')
    const headers: Record<string, string> = url.username ? { authorization: `Basic ${credentials}` } : {}
    return async (signal) => {
      const response = await fetchThroughProxy(url.origin + url.pathname + url.search, {
        signal,
        headers,
        redirect: 'manual',
      })
      await response.body?.cancel()
      if (response.status >= 400) throw new Error(`the status was ${response.status}`)
    }
  }
  const port = Number(target.port)
  if (!Number.isInteger(port) || port < 1 || port > 65_535)
    throw new Fail(`waitFor() takes { url }, or { port } from 1 to 65535, and not the port "${target.port}".`)
  return (signal) => Promise.any((target.host ? [target.host] : LOOPBACK).map((host) => connecting(port, host, signal)))
}

function nameOf(target: WaitTarget): string {
  // A URL may have a secret in its query or before its host.
  return 'url' in target
    ? `${target.url}`.replace(/(?<=\/\/)[^/]*@|\?.*/g, '')
    : `${target.host ?? 'localhost'}:${target.port}`
}

function reasonFor(thrown: unknown): string {
  const error = toError(thrown)
  const inner = error instanceof AggregateError ? error.errors[0] : error.cause
  return inner ? reasonFor(inner) : error.message || `${codeOf(error)}`
}

/**
 * Waits until a port takes a connection, or a URL answers with a status below 400. The host is by default this machine.
 * After `timeout`, by default 60 s, it throws and gives the last error.
 *
 * @example
 * import { waitFor } from 'zx/ops'
 *
 * await waitFor({ port: 5432 }, { timeout: '2m' })
 */
export async function waitFor(target: WaitTarget, { timeout = '60s' }: { timeout?: Duration } = {}): Promise<void> {
  if (typeof target !== 'object' || target === null) throw new Fail('waitFor() takes { port } or { url }.')
  warnOfStrayOptions('waitFor()', target, ['port', 'host', 'url'], 'A timeout goes in a second argument.')
  const limit = parseDuration(timeout)
  if (await skipsInDryRun('waitFor', nameOf(target))) return
  const attempt = attemptOf(target)
  return stoppable('awaited', (resolve, reject) => {
    const controller = new AbortController()
    let lastError = 'it did not answer'
    let cancelRetry: (() => void) | undefined
    const stop = (): void => {
      cancelLimit()
      cancelRetry?.()
      controller.abort()
    }
    const cancelLimit = after(limit, () => {
      stop()
      reject(new Fail(`${nameOf(target)} was not ready after ${formatDuration(limit)}: ${lastError}`))
    })
    const tryOnce = (): void =>
      void attempt(AbortSignal.any([controller.signal])).then(
        () => resolve(stop()),
        (error) => {
          lastError = reasonFor(error)
          if (!controller.signal.aborted) cancelRetry = after(RETRY_MILLISECONDS, tryOnce)
        },
      )
    tryOnce()
    return stop
  })
}
