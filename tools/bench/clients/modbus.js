import { once } from 'node:events';
import { connect } from 'node:net';
import { serve } from './serve.js';

const [kind, port, devices] = process.argv.slice(2);
const COUNT = 20;

const CLIENTS = {
  async ferrule() {
    const { connectModbus } = await import('@ferrule/modbus');
    const client = await connectModbus(`tcp://127.0.0.1:${port}`);
    return (address) => client.readHoldingRegisters(address, COUNT);
  },
  async 'modbus-serial'() {
    const client = new (await import('modbus-serial')).default();
    await client.connectTCP('127.0.0.1', { port: Number(port) });
    client.setID(1);
    return async (address) => (await client.readHoldingRegisters(address, COUNT)).data;
  },
  /** No client at all: one write and one read, to show what the round trip allows. */
  async bare() {
    const socket = connect({ port: Number(port), host: '127.0.0.1', noDelay: true });
    await once(socket, 'connect');
    const request = Buffer.of(0, 0, 0, 0, 0, 6, 1, 3, 0, 0, 0, COUNT);
    let resolve;
    socket.on('data', (reply) => resolve({ [COUNT - 1]: reply.readUInt16BE(reply.length - 2) }));
    return (address) => {
      request.writeUInt16BE(address, 8);
      socket.write(request);
      return new Promise((each) => (resolve = each));
    };
  },
};

const idle = await Promise.all(Array.from({ length: Number(devices) }, CLIENTS[kind]));
let asked = 0;
await serve(idle.length, async () => {
  const read = idle.pop();
  const address = asked++ % 1000;
  if ((await read(address))[COUNT - 1] !== address + COUNT - 1)
    throw new Error('The reply is wrong.');
  idle.push(read);
});
