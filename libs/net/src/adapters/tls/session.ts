import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect, TLSSocket } from 'node:tls';
import { FerruleError } from '@ferrule/base';
import type { AdapterContext } from '../../chain/entry.js';
import { logSecured } from './log-lines.js';
import type { TlsConfig } from './options.js';

interface SessionEvents {
  onSecure(): void;
  onError(error: Error): void;
}

// Node has no public way to verify a client on a socket that no `tls.Server` made.
interface ServerSocket extends TLSSocket {
  ssl: { verifyError(): Error | null };
}

/** Starts TLS on a stream, and fills in the connection's `info` once the peer is verified. */
export function startSession(
  stream: Duplex,
  config: TlsConfig,
  context: AdapterContext,
  events: SessionEvents,
): TLSSocket {
  const isServer = context.role === 'server';
  const socket = isServer ? serve(stream, config, context) : dialOut(stream, config, context);
  const fail = (cause: Error): void => events.onError(describeFailure(cause));
  socket.on('error', fail);
  // A server's errors come only by this name.
  if (isServer) socket.on('_tlsError', fail);
  socket.once(isServer ? 'secure' : 'secureConnect', () => {
    const { requestCert = false, rejectUnauthorized = true } = config.options;
    const refusal = isServer && requestCert ? (socket as ServerSocket).ssl.verifyError() : null;
    if (refusal && rejectUnauthorized) return fail(refusal);
    const { info } = context;
    info.secure = true;
    info.alpn = socket.alpnProtocol || undefined;
    info.tls = {
      version: socket.getProtocol() ?? '',
      cipher: socket.getCipher().standardName,
      servername: socket.servername || undefined,
      peerCertificate: socket.getPeerX509Certificate(),
      authorized: isServer ? requestCert && !refusal : socket.authorized,
    };
    logSecured(context);
    events.onSecure();
  });
  return socket;
}

function serve(stream: Duplex, config: TlsConfig, { settings }: AdapterContext): TLSSocket {
  const {
    requestCert = false,
    rejectUnauthorized = true,
    alpn = settings.alpn,
    sni,
  } = config.options;
  const socket = new TLSSocket(stream, {
    isServer: true,
    secureContext: config.context,
    requestCert,
    rejectUnauthorized: requestCert && rejectUnauthorized,
    ALPNProtocols: alpn?.length ? [...alpn] : undefined,
    SNICallback: sni && ((name, done) => done(null, config.contextFor(name))),
  });
  // A second handshake could change who the client is after it was checked.
  socket.disableRenegotiation();
  return socket;
}

function dialOut(stream: Duplex, config: TlsConfig, context: AdapterContext): TLSSocket {
  const { target, alpn: offered } = context;
  const { rejectUnauthorized = true, verifyName = true, servername } = config.options;
  const { alpn = offered } = config.options;
  const host = servername ?? (target?.port === undefined ? undefined : target.host) ?? 'localhost';
  return connect({
    socket: stream,
    secureContext: config.context,
    rejectUnauthorized,
    ...(verifyName ? {} : { checkServerIdentity: () => undefined }),
    ALPNProtocols: alpn && [...alpn],
    host,
    // RFC 6066 allows no address here.
    servername: isIP(host) ? undefined : host,
  });
}

function describeFailure(
  cause: Error & { code?: string; reason?: string; syscall?: string },
): Error {
  if (cause instanceof FerruleError) return cause;
  const reason = cause.reason ?? cause.message;
  if (cause.syscall) {
    return new FerruleError('NET_CONNECTION_LOST', `The connection was lost: ${reason}.`, {
      cause,
    });
  }
  if (/CERT|UNABLE_TO_(VERIFY|GET)/.test(cause.code ?? '') && !cause.code?.includes('ALERT')) {
    const message = `The peer's certificate is refused: ${reason}. Check the ca and servername options.`;
    return new FerruleError('NET_TLS_CERTIFICATE', message, { cause });
  }
  return new FerruleError('NET_TLS_FAILED', `TLS failed: ${reason}.`, { cause });
}
