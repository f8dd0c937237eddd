import { FerruleError } from '@ferrule/base';
import { isDebugging, underFlag } from '@ferrule/base/internal';
import type { AdapterContext } from '../../chain/entry.js';

export function logSecured({ settings, info }: AdapterContext): void {
  const log = underFlag('tls', settings.log);
  if (!info.tls || !isDebugging(log)) return;
  const { peerCertificate, ...session } = info.tls;
  const fields = {
    connection: info.id,
    ...session,
    alpn: info.alpn,
    peer: peerCertificate?.subject,
  };
  log.debug(fields, 'finished a TLS handshake');
}

export function logUnsecured({ settings, info }: AdapterContext, error: Error | undefined): void {
  const code = error instanceof FerruleError ? error.code : undefined;
  underFlag('tls', settings.log).debug(
    { connection: info.id, remoteAddress: info.remoteAddress, code },
    `a TLS handshake did not finish: ${error?.message ?? 'The connection closed.'}`,
  );
}
