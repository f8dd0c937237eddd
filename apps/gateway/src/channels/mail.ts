import { once } from 'node:events';
import { connect } from 'node:net';
import { createTransport } from 'nodemailer';
import { listRecipients, type ChannelOf, type Outcome } from './channel.js';
import { toHeaderText } from './header-text.js';
import type { Summary } from './summary.js';

const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|::1)$/i;
const ACCEPTED = 250;

/** Sends plain text, on a connection of its own, which the signal ends. */
export async function sendMail(
  { url, from, to }: ChannelOf<'email'>,
  { title, body }: Summary,
  signal: AbortSignal,
): Promise<Outcome> {
  const { protocol, hostname, port, username, password, searchParams } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const secure = protocol === 'smtps:';
  const isOn = (name: string, byDefault: boolean): boolean =>
    (searchParams.get(name) ?? String(byDefault)) === 'true';
  const ignoreTLS = isOn('ignoreTLS', false);
  const connection = connect({ host, port: Number(port) || (secure ? 465 : 587), signal });
  // nodemailer listens only once it has taken the socket, and until it has finished with it.
  connection.on('error', () => {});
  try {
    await once(connection, 'connect');
    const transport = createTransport({
      connection,
      host,
      secure,
      ignoreTLS,
      // A password crosses the network in plaintext only if the URL says so.
      requireTLS: isOn('requireTLS', password !== '' && !ignoreTLS && !LOOPBACK.test(host)),
      tls: { rejectUnauthorized: isOn('tls.rejectUnauthorized', true) },
      ...(username && {
        auth: { user: decodeURIComponent(username), pass: decodeURIComponent(password) },
      }),
    });
    await transport.sendMail({
      from,
      to: listRecipients(to),
      subject: toHeaderText(title),
      text: body,
      // RFC 3834: no out-of-office reply comes back.
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
    return { ok: true, status: ACCEPTED };
  } catch (error) {
    // nodemailer has one code for a certificate that it refuses and for a lost connection.
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ESOCKET' && /certificate/.test(message))
      return { ok: false, status: 'NET_TLS_CERTIFICATE' };
    if (code === 'ETLS' || (code === 'ESOCKET' && /TLS|SSL/.test(message)))
      return { ok: false, status: 'NET_TLS_FAILED' };
    throw error;
  } finally {
    connection.destroy();
  }
}
