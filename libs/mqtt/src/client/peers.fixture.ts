import { listen, type Connection } from '@ferrule/net';
import { FakeClock } from '@ferrule/net/testing';
import { generate, parser } from 'mqtt-packet';
import { expect, onTestFinished } from 'vitest';
import { settle } from '../broker/client.fixture.js';
import { connectMqtt, openBroker, type BrokerOptions, type MqttClientOptions } from '../index.js';

let servers = 0;

export const coded = (code: string) => expect.objectContaining({ code });
export const codeOf = (work: Promise<unknown>) =>
  work.then(
    () => 'done',
    (error) => error.code,
  );

async function connect(url: string, options?: MqttClientOptions) {
  const client = await connectMqtt(url, options);
  onTestFinished(() => void client.close({ graceMs: 0 }));
  return client;
}

/** Our own broker, in memory. */
export async function withBroker(options: Partial<BrokerOptions> = {}) {
  const broker = await openBroker({ authenticate: () => true, ...options });
  const server = await listen(`memory://broker-${++servers}`, { protocols: [broker] });
  onTestFinished(() => server.close({ graceMs: 0 }).then(() => broker.close({ graceMs: 0 })));
  return { broker, connect: (more?: MqttClientOptions) => connect(server.url, more) };
}

/** A client under a fake clock, and a broker that says only what the test tells it to. */
export async function withScript(options: MqttClientOptions = {}, connack: object = {}) {
  const protocolVersion = options.protocolVersion ?? 5;
  const clock = new FakeClock();
  const received: any[] = [];
  const logged: any[] = [];
  const log: any = {
    debug() {},
    warn: (fields: any) => logged.push(fields),
    error: (fields: any) => logged.push(fields),
  };
  const script = {
    clock,
    logged,
    connack,
    connects: [] as any[],
    answersSubscribe: true,
    dropsConnect: false,
    peer: undefined as Connection | undefined,
    /** Sends packets, and returns all that has come since the last call, but for CONNECT. */
    async send(...packets: any[]) {
      for (const each of packets)
        script.peer!.send(
          typeof each === 'string'
            ? Buffer.from(each, 'latin1')
            : generate(each, { protocolVersion }),
        );
      await settle(10);
      return received.splice(0);
    },
    async wait(ms: number) {
      await settle();
      clock.advance(ms);
      return script.send();
    },
    /** Cuts the connection, and accepts the next. */
    reconnect(sessionPresent: boolean) {
      script.connack = { ...connack, sessionPresent };
      script.peer!.destroy();
      return script.wait(250);
    },
  };
  const accept = (peer: Connection) => {
    const answer = (packet: any) => peer.send(generate(packet, { protocolVersion }));
    const packets = parser({ protocolVersion }).on('packet', (packet: any) => {
      (packet.cmd === 'connect' ? script.connects : received).push(packet);
      if (script.dropsConnect) return peer.destroy();
      if (packet.cmd === 'connect')
        answer({ cmd: 'connack', reasonCode: 0, returnCode: 0, ...script.connack });
      if (packet.cmd === 'subscribe' && script.answersSubscribe)
        answer({
          cmd: 'suback',
          messageId: packet.messageId,
          granted: [packet.subscriptions[0].qos],
        });
      if (packet.cmd === 'unsubscribe')
        answer({ cmd: 'unsuback', messageId: packet.messageId, granted: [0] });
    });
    (script.peer = peer).listen({ onData: (bytes) => packets.parse(bytes) });
  };
  const server = await listen(`memory://script-${++servers}`, { protocols: [{ accept }] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  return Object.assign(script, { client: await connect(server.url, { clock, log, ...options }) });
}

/** A handler whose calls the test settles. */
export function heldHandler() {
  const calls: { text: string; resolve(value?: unknown): void; reject(error: Error): void }[] = [];
  const handler = (message: any) =>
    new Promise((resolve, reject) => calls.push({ text: message.text(), resolve, reject }));
  return { calls, handler, texts: () => calls.map(({ text }) => text) };
}
