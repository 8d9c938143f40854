import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { connect } from 'node:net'
import { skipThisTestWithout } from './needs.js'

/** A server on loopback, which `finished` (a test's `onTestFinished`, or `afterAll`) closes. */
export async function serve(finished, handler, certificate) {
  const server = certificate ? createSecureServer(certificate, handler) : createServer(handler)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  finished(() => {
    server.close()
    server.closeAllConnections()
  })
  return { server, url: `${certificate ? 'https' : 'http'}://127.0.0.1:${server.address().port}` }
}

/** A self-signed certificate for 127.0.0.1. */
export function makeCertificate(folder) {
  skipThisTestWithout('openssl')
  const [key, file] = [`${folder}/key.pem`, `${folder}/cert.pem`]
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost']
  const args = [
    'req',
    '-x509',
    '-newkey',
    'ec',
    '-pkeyopt',
    'ec_paramgen_curve:P-256',
    '-nodes',
    '-keyout',
    key,
    '-out',
    file,
    ...subject,
  ]
  execFileSync('openssl', args, { stdio: 'ignore' })
  return { key: readFileSync(key), cert: readFileSync(file), file }
}

/** An HTTP proxy that reaches loopback alone, and notes what it is asked for. */
export async function serveProxy(finished) {
  const seen = []
  const { server, url } = await serve(finished, async (request, response) => {
    seen.push(request.url)
    const { port, pathname } = new URL(request.url)
    const answer = await fetch(`http://127.0.0.1:${port}${pathname}`)
    response.writeHead(answer.status).end(Buffer.from(await answer.arrayBuffer()))
  })
  server.on('connect', (request, socket) => {
    seen.push(`CONNECT ${request.url}`)
    const far = connect(request.url.split(':')[1], '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n')
      socket.pipe(far).pipe(socket)
    })
    far.on('error', () => socket.destroy())
    socket.on('error', () => far.destroy())
  })
  return { url, seen }
}
