import { readFileSync } from 'node:fs';
import type { MqttClient, PublishOptions, QoS } from '@ferrule/mqtt';
import type { Command } from 'commander';
import { DIAL_VARIABLES } from '../clients/dial-flags.js';
import { addMqttFlags, BROKER_URL, toMqttOptions, type MqttFlags } from '../clients/mqtt-flags.js';
import { inputLines } from '../clients/terminal.js';
import { parseCount } from '../flags.js';
import { helpNotes } from '../help.js';

interface PubFlags extends MqttFlags {
  retain?: boolean;
  file?: string;
  lines?: boolean;
  contentType?: string;
  expiry?: number;
}

const LINES_AT_ONCE = 1000;
const CHARACTERS_AT_ONCE = 1_000_000;

export function pubCommand(program: Command): void {
  addMqttFlags(program.command('pub'))
    .description('publish an MQTT message, and wait for the broker to acknowledge it')
    .argument('<url>', BROKER_URL)
    .argument('<topic>', 'such as plant/7/level')
    .argument('[message]', 'the payload, unless --file or --lines gives it')
    .option('-r, --retain', 'have the broker keep it; an empty one clears the topic')
    .option('-f, --file <file>', 'send this file as the message')
    .option('-l, --lines', 'send each line of standard input that is not blank')
    .option('--content-type <type>', 'such as application/json')
    .option('--expiry <seconds>', 'how long the message may wait (default: for ever)', parseCount)
    .addHelpText(
      'after',
      helpNotes({
        variables: DIAL_VARIABLES,
        examples: [
          'pub -r mqtt://127.0.0.1:8080 plant/7/level 0.82',
          'pub -u admin -l mqtt://127.0.0.1:8080 plant/7/level < levels.txt',
        ],
      }),
    )
    .action(run);
}

async function run(
  url: string,
  topic: string,
  message: string | undefined,
  flags: PubFlags,
  command: Command,
): Promise<void> {
  const { retain, file, lines, contentType, expiry } = flags;
  if ([message, file, lines].filter((each) => each !== undefined).length !== 1)
    command.error('give one of a message, --file and --lines.');
  const { connectMqtt, isValidFilter } = await import('@ferrule/mqtt');
  if (!isValidFilter(topic) || /[+#]/.test(topic))
    command.error('a topic is not empty, and holds neither + nor #.');
  const payload = file === undefined ? message : readFileSync(file);
  const client = await connectMqtt(url, { ...toMqttOptions(command, url), reconnect: false });
  try {
    const qos = flags.qos ?? (Math.min(1, client.server.maxQos) as QoS);
    const options = { qos, retain, contentType, expirySeconds: expiry };
    await (payload === undefined
      ? publishLines(client, topic, options)
      : client.publish(topic, payload, options));
  } catch (error) {
    // A client that has ended knows the cause.
    throw client.isConnected ? error : ((await client.closed) ?? error);
  } finally {
    await client.close();
  }
}

async function publishLines(
  client: MqttClient,
  topic: string,
  options: PublishOptions,
): Promise<void> {
  const pending: Promise<unknown>[] = [];
  let characters = 0;
  let failure: { error: unknown } | undefined;
  for await (const line of inputLines()) {
    if (line.trim() !== '')
      pending.push(
        client.publish(topic, line, options).catch((error: unknown) => (failure ??= { error })),
      );
    if (pending.length >= LINES_AT_ONCE || (characters += line.length) >= CHARACTERS_AT_ONCE) {
      await Promise.all(pending.splice((characters = 0)));
    }
    if (failure) break;
  }
  await Promise.all(pending);
  if (failure) throw failure.error;
}
