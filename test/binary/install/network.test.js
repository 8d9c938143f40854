import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { Sandbox } from '../../support/sandbox.js'
import { makeCertificate, serve, serveProxy } from '../../support/server.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const GREET = 'import greet from "greet"\necho(greet)'

slowAfter(1, [
  ['http_proxy=$PROXY', true],
  ['HTTPS_PROXY=$PROXY', true],
  ['npm_config_proxy=$PROXY', true],
  ['http_proxy=$PROXY no_proxy=127.0.0.1:1', true],
  ['http_proxy=$PROXY no_proxy=127.0.0.1:$PORT', false],
  ['http_proxy=$PROXY no_proxy=*', false],
  ['http_proxy=http://$PROXY NO_PROXY="localhost, *"', false],
  ['npm_config_https_proxy=$PROXY npm_config_noproxy=*', false],
])('with %s, --install uses the proxy: %s', async ([variables, isProxied], { onTestFinished }) => {
  const [registry, proxy] = [await serveRegistry(onTestFinished), await serveProxy(onTestFinished)]
  const sandbox = registry.sandbox(
    { 'a.mjs': GREET },
    { PROXY: new URL(proxy.url).host, PORT: new URL(registry.url).port },
  )
  expect(await sandbox.output(`${variables} zx -i a.mjs`)).toBe('greet 2.0.0\n')
  expect(proxy.seen.length > 0).toBe(isProxied)
})

async function startSecure({ onTestFinished }) {
  const certificate = makeCertificate(new Sandbox().base)
  const registry = await serveRegistry(onTestFinished, [], certificate)
  const secure = await serve(onTestFinished, (_, response) => response.end('echo("remote")'), certificate)
  const plain = await serve(onTestFinished, (_, response) => response.writeHead(302, { location: secure.url }).end())
  const files = {
    'a.mjs': GREET,
    'get.mjs': 'echo((await fetch(argv._[0])).status)',
    'store/own.pem': certificate.cert,
    'damaged.pem': `-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n${certificate.cert}`,
  }
  return registry.sandbox(files, {
    SECURE: secure.url,
    PLAIN: plain.url,
    PROXY: (await serveProxy(onTestFinished)).url,
  })
}

const REQUESTS = ['zx -i --quiet a.mjs', 'zx get.mjs $SECURE', 'zx get.mjs $PLAIN', 'zx $SECURE/a.mjs']

slowAfter(1, [
  'SSL_CERT_FILE=store/own.pem',
  'SSL_CERT_FILE=damaged.pem',
  'SSL_CERT_FILE=store/own.pem https_proxy=$PROXY',
  'SSL_CERT_DIR=store',
  'SSL_CERT_FILE=none NODE_EXTRA_CA_CERTS=store/own.pem',
])('--install, fetch and a remote script trust %s', async (variables, context) => {
  const sandbox = await startSecure(context)
  expect(await sandbox.output(`export ${variables}; exec 2>&1; ${REQUESTS.join('; ')}`)).toBe(
    'greet 2.0.0\n200\n200\nremote\n',
  )
})

test('a certificate that no store has is refused', SLOW, async (context) => {
  const sandbox = await startSecure(context)
  for (const line of REQUESTS)
    expect(await sandbox.run(line)).toMatchObject({ code: 1, stderr: expect.stringMatching(/self.signed/i) })
})

test('authorities that the script has chosen are not added to', async (context) => {
  const sandbox = await startSecure(context)
  sandbox.write({ 'get.mjs': `require("tls").setDefaultCACertificates([])\n${sandbox.read('get.mjs')}` })
  expect(await sandbox.run('SSL_CERT_FILE=store/own.pem zx get.mjs $SECURE')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/self.signed/i),
  })
})
