import { spawn } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, inject } from 'vitest'

export const TOOLS = join(inject('root'), 'bin')
/** Whether this run of the tests uses the native launcher. */
export const IS_NATIVE = process.env.ZX_NATIVE !== '0'
const launcher = IS_NATIVE ? {} : { ZX_NATIVE: '0' }

/**
 * For a script: the most memory that it has had. Node's `maxRSS` would not do, since Linux starts that at the size of
 * the process that forked it, which here is the tests' own.
 */
export function peakKilobytes() {
  return Number(/^VmHWM:\s*(\d+)/m.exec(fs.readFileSync('/proc/self/status'))[1])
}

/**
 * A script that calls `body`, and prints what it returns. That is a function which uses only zx's globals, `args` and
 * `peakKilobytes`.
 */
export function scriptOf(body, args = []) {
  const helper = `${body}`.includes('peakKilobytes') ? peakKilobytes : ''
  return `const result = await (${body})(...${JSON.stringify(args)})\nif (result !== undefined) console.log(JSON.stringify(result))\n${helper}`
}

/** An empty working folder and HOME, on a machine that seems to have no node. */
export class Sandbox {
  constructor(files = {}, env = {}) {
    this.base = mkdtempSync(join(inject('root'), 'case-'))
    this.cwd = join(this.base, 'work')
    this.env = {
      PATH: TOOLS,
      HOME: join(this.base, 'home'),
      TMPDIR: join(this.base, 'tmp'),
      LANG: 'C.UTF-8',
      ...launcher,
      ...env,
    }
    for (const name of ['work', 'home', 'tmp']) mkdirSync(join(this.base, name))
    this.write(files)
  }

  path(name) {
    return join(this.cwd, name)
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true })
      writeFileSync(this.path(name), typeof content === 'function' ? scriptOf(content) : content)
    }
    return this
  }

  read(name, encoding = 'utf8') {
    return readFileSync(this.path(name), encoding)
  }

  /** A PATH with zx and these tools alone. */
  only(...tools) {
    const folder = mkdtempSync(join(this.base, 'only-'))
    for (const tool of ['zx', ...tools]) symlinkSync(realpathSync(join(TOOLS, tool)), join(folder, tool))
    return folder
  }

  /** Starts a program. `done` gives its exit code and its output. */
  start(file, args, env = {}) {
    const child = spawn(file, args, { cwd: this.cwd, env: { ...this.env, ...env }, detached: true })
    const output = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text
      })
    }
    child.stdin.on('error', () => {})
    const done = new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code, signal) => resolve({ code: code ?? signal, ...output }))
    })
    return { child, output, done }
  }

  /** Runs a bash command line. */
  run(line, env) {
    const { child, done } = this.start('/bin/bash', ['--norc', '-c', line], env)
    child.stdin.end()
    return done
  }

  /** The stdout of a command line that must succeed. */
  async output(line, env) {
    const result = await this.run(line, env)
    expect(result.code, `${line}\n${result.stdout}${result.stderr}`).toBe(0)
    return result.stdout
  }

  /** The stderr of a command line that must exit with 1 and print no stack of zx's or Node's. */
  async failure(line, env) {
    const result = await this.run(line, env)
    expect(result.code, `${line}\n${result.stdout}${result.stderr}`).toBe(1)
    expect(result.stderr).not.toMatch(/^\s+at .*(node:|zx:|zx\.cjs|dist\/zx)/m)
    return result.stderr
  }

  /** What `body` returns inside the executable. The script must succeed, and print nothing else. */
  async evaluate(body, ...args) {
    this.write({ 'script.mjs': scriptOf(body, args) })
    const { child, done } = this.start('zx', ['script.mjs'])
    child.stdin.end()
    const { code, stdout, stderr } = await done
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
    return JSON.parse(stdout)
  }
}

export const evaluate = (body, ...args) => new Sandbox().evaluate(body, ...args)

/** A text as Windows editors save it. */
export const savedForms = {
  'a BOM': (text) => `\uFEFF${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'UTF-16LE and CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16 without a BOM': (text) => Buffer.from(text, 'utf16le'),
}
