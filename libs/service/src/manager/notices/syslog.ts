import { hostname } from 'node:os';
import type { Severity } from '@ferrule/log';
import { dial } from '@ferrule/net';
import {
  readReceiverUrl,
  SEND_TIMEOUT_MS,
  type NumberedNotice,
  type Receiver,
} from './receiver.js';

const PORTS: Record<string, number> = { udp: 514, tcp: 514, tls: 6514 };
const DAEMON_FACILITY = 3;
// RFC 5674, 2.
const LEVELS: Record<Severity, number> = {
  critical: 1,
  major: 2,
  minor: 3,
  warning: 4,
  indeterminate: 5,
};
const CLEARED_LEVEL = 5;

export function syslogReceiver(text: string): Receiver {
  const advice = 'The syslog server needs a URL such as tcp://logs:514, with udp, tcp or tls.';
  const given = readReceiverUrl(text, Object.keys(PORTS), advice);
  const url = given.with({ port: given.port ?? PORTS[given.scheme ?? ''] });
  return {
    name: 'syslog',
    async send(notices, signal) {
      const connection = await dial(url, { signal });
      const abort = (): void => connection.destroy(new Error('The manager is closing.'));
      signal.addEventListener('abort', abort);
      for (const notice of notices) {
        const message = toMessage(notice);
        // RFC 6587, 3.4.1: on a stream, each message follows its length.
        const length = url.scheme === 'udp' ? '' : `${Buffer.byteLength(message)} `;
        connection.send(Buffer.from(length + message));
      }
      // Syslog acknowledges nothing. That the server closes in turn shows that it has read all.
      await connection.close({ graceMs: SEND_TIMEOUT_MS });
      signal.removeEventListener('abort', abort);
      if (connection.error) throw connection.error;
    },
  };
}

/** RFC 5424. */
function toMessage(notice: NumberedNotice): string {
  const { id, type, time, service, key = service, code, severity, text, details } = notice;
  const priority = DAEMON_FACILITY * 8 + (type === 'clear' ? CLEARED_LEVEL : LEVELS[severity]);
  const header = `<${priority}>1 ${time} ${hostname()} ferrule - ${type} [meta sequenceId="${id}"]`;
  const state = type === 'clear' ? 'cleared' : severity;
  const said = `${key} ${code} ${state}: ${text}${details ? ` (${details})` : ''}`;
  // An instance's text must not begin a line of its own in the server's log.
  return `${header} ${said.replace(/\p{Cc}+/gu, ' ')}`;
}
