import { serve } from './serve.js';

const [kind, port] = process.argv.slice(2);
const url = `http://127.0.0.1:${port}/json`;

const CLIENTS = {
  async ferrule() {
    const client = new (await import('@ferrule/http')).HttpClient();
    return async () => check(await (await client.request(url)).json());
  },
  async undici() {
    const { request } = await import('undici');
    return async () => check(await (await request(url)).body.json());
  },
};

function check({ message }) {
  if (message !== 'Hello, World!') throw new Error('The answer is wrong.');
}

await serve(64, await CLIENTS[kind]());
