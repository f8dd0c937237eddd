import { serve } from './serve.js';

const [kind, port] = process.argv.slice(2);
const url = `mqtt://127.0.0.1:${port}`;
const payload = Buffer.alloc(64);

const CLIENTS = {
  async ferrule() {
    const client = await (await import('@ferrule/mqtt')).connectMqtt(url);
    return () => client.publish('plant/1/level', payload, { qos: 1 });
  },
  async 'mqtt.js'() {
    const client = await (await import('mqtt')).default.connectAsync(url);
    client.stream.setNoDelay(true);
    return () => client.publishAsync('plant/1/level', payload, { qos: 1 });
  },
};

await serve(100, await CLIENTS[kind]());
