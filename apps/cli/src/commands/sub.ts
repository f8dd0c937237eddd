import { isUtf8 } from 'node:buffer';
import type { MqttMessage } from '@ferrule/mqtt';
import type { Command } from 'commander';
import { DIAL_VARIABLES } from '../clients/dial-flags.js';
import { addMqttFlags, BROKER_URL, toMqttOptions, type MqttFlags } from '../clients/mqtt-flags.js';
import { exitWhenOutputCloses, print, printable } from '../clients/terminal.js';
import { oneOf, parseCount } from '../flags.js';
import { helpNotes } from '../help.js';

interface SubFlags extends MqttFlags {
  count?: number;
  sessionExpiry?: number;
  format: keyof typeof FORMATS;
}

// Were each write awaited, one filter's messages would overtake those of another.
const WRITES_AT_ONCE = 1024;

const FORMATS = {
  text: ({ topic, payload }: MqttMessage) =>
    line(Buffer.concat([Buffer.from(`${topic} `), payload])),
  payload: ({ payload }: MqttMessage) => line(payload),
  json({ topic, payload, qos, retain, contentType, userProperties }: MqttMessage): string {
    const encoding = isUtf8(payload) ? 'utf8' : 'base64';
    return `${JSON.stringify({ topic, payload: payload.toString(encoding), encoding, qos, retain, contentType, userProperties })}\n`;
  },
};

export function subCommand(program: Command): void {
  addMqttFlags(program.command('sub'))
    .description('print the MQTT messages that match a filter')
    .argument('<url>', BROKER_URL)
    .argument('<filter...>', '+ stands for one level of a topic, and # for the rest')
    .option('-C, --count <count>', 'exit after this many messages', parseCount)
    .option(
      '--session-expiry <seconds>',
      'have the broker keep messages for --client-id this long',
      parseCount,
    )
    .option(
      '--format <format>',
      'text (the topic and the payload), payload or json',
      oneOf(Object.keys(FORMATS)),
      'text',
    )
    .addHelpText(
      'after',
      helpNotes({
        variables: DIAL_VARIABLES,
        examples: [
          "sub mqtt://127.0.0.1:8080 'plant/#'",
          "sub -u admin -C 1 --format json mqtt://127.0.0.1:8080 'plant/+/level'",
        ],
      }),
    )
    .action(run);
}

async function run(
  url: string,
  filters: string[],
  flags: SubFlags,
  command: Command,
): Promise<void> {
  const { qos = 1, count = Infinity, sessionExpiry, clientId } = flags;
  const { connectMqtt, isValidFilter } = await import('@ferrule/mqtt');
  if (!filters.every(isValidFilter))
    command.error('a filter has + only as a whole level, and # only as the last.');
  if (sessionExpiry && !clientId) command.error('--session-expiry needs --client-id.');
  exitWhenOutputCloses();
  let started = 0;
  const seen = new WeakSet<MqttMessage>();
  const handler = async (message: MqttMessage): Promise<void> => {
    // Each filter that matches a message calls this with it.
    if (seen.has(message)) return;
    seen.add(message);
    // What comes after the last stays unacknowledged, and so with the broker.
    if (++started > count) return new Promise(() => {});
    const isLast = started === count;
    await print(FORMATS[flags.format](message));
    if (isLast) setImmediate(() => void client.close({ graceMs: 0 }));
  };
  const client = await connectMqtt(url, {
    ...toMqttOptions(command, url),
    sessionExpirySeconds: sessionExpiry,
    subscriptions: [...new Set(filters)].map((filter) => ({
      filter,
      qos,
      handler,
      concurrency: WRITES_AT_ONCE,
    })),
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void client.close());
  const error = await client.closed;
  if (error) throw error;
}

function line(bytes: Buffer): string | Buffer {
  return process.stdout.isTTY
    ? `${printable(bytes.toString())}\n`
    : Buffer.concat([bytes, Buffer.from('\n')]);
}
