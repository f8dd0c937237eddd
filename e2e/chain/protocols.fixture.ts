// Each protocol behind one shape: our client sends a text to a real peer, which sends it back.
import { createClient } from '@connectrpc/connect';
import { openDatabase } from '@ferrule/db';
import { grpcTransport } from '@ferrule/grpc';
import { HttpClient } from '@ferrule/http';
import { connectModbus } from '@ferrule/modbus';
import { connectMqtt } from '@ferrule/mqtt';
import type { AdapterEntry, TlsOptions } from '@ferrule/net';
import { connectWebSocket } from '@ferrule/websocket';
import { afterAll } from 'vitest';
import { hasMariadb, hasPostgres, startMariadb, startPostgres } from '../../tools/peers/index.js';
import { Plant, startPeerServer } from '../grpc/plant.fixture.js';
import { hasPymodbus, startPymodbus } from '../modbus/peers.fixture.js';
import { identity, startMosquitto, startNodeServer } from '../programs/peers.fixture.js';
import { has } from '../programs/programs.fixture.js';

interface Way {
  port: number;
  adapters?: AdapterEntry[];
  tls?: TlsOptions;
}

interface Peer {
  port: number;
  /** `from` is the client's address, as the peer saw it. */
  exchange(text: string, way: Way): Promise<{ echo: string; from: string | undefined }>;
}

interface ProtocolCase {
  name: string;
  isAvailable: boolean;
  /** Whether a text goes back and forth in messages of a few hundred bytes. */
  isInSmallPieces?: boolean;
  /** tshark's name for what starts on the port, and a filter for a packet that holds `TEXT`. */
  tshark: [decodeAs: string, filter: string];
  start(secure: boolean): Promise<Peer>;
}

// A database takes seconds to start, so the tests of a file share it.
let postgres: ReturnType<typeof startPostgres> | undefined;
let mariadb: ReturnType<typeof startMariadb> | undefined;
afterAll(() => Promise.all([postgres, mariadb].map(async (server) => (await server)?.stop())));

const databasePeer = (server: { url: string; port: number }, secure: boolean, query: string) => ({
  port: server.port,
  async exchange(text: string, { port, ...options }: Way) {
    const url = server.url.replace(`:${server.port}`, `:${port}`);
    const sslmode = secure ? 'verify-full' : 'disable';
    await using db = await openDatabase(`${url}?sslmode=${sslmode}`, options);
    const { echo, address } = (await db.one<any>(query, [text]))!;
    return { echo, from: address };
  },
});

export const PROTOCOLS: ProtocolCase[] = [
  {
    name: 'HTTP',
    isAvailable: true,
    tshark: ['http', 'http.response.code == 200 && http.file_data contains "TEXT"'],
    start: async (secure) => ({
      port: await startNodeServer(secure),
      async exchange(body, { port, ...options }) {
        await using client = new HttpClient(options);
        const url = `${secure ? 'https' : 'http'}://127.0.0.1:${port}/`;
        return (await (await client.request(url, { body })).json()) as any;
      },
    }),
  },
  {
    name: 'gRPC',
    isAvailable: true,
    tshark: ['http2', 'http2.type == 0 && http2 contains "TEXT"'],
    start: async (secure) => ({
      port: await startPeerServer(
        {
          say(call: any, done: any) {
            const from = call.getPeer().replace(/:\d+$/, '');
            done(null, { text: JSON.stringify({ echo: call.request.text, from }) });
          },
        },
        { secure },
      ),
      async exchange(text, { port, ...options }) {
        const url = `${secure ? 'https' : 'http'}://127.0.0.1:${port}`;
        await using transport = grpcTransport(url, options);
        return JSON.parse((await (createClient(Plant, transport) as any).say({ text })).text);
      },
    }),
  },
  {
    name: 'WebSocket',
    isAvailable: true,
    tshark: ['http', 'websocket.opcode == 1 && websocket.mask == 0 && tcp contains "TEXT"'],
    start: async (secure) => ({
      port: await startNodeServer(secure),
      async exchange(text, { port, ...options }) {
        const url = `${secure ? 'wss' : 'ws'}://127.0.0.1:${port}/`;
        await using socket = await connectWebSocket(url, options);
        socket.send(text);
        for await (const message of socket) return JSON.parse(`${message}`);
        throw socket.signal.reason;
      },
    }),
  },
  {
    name: 'MQTT',
    isAvailable: has('mosquitto'),
    tshark: ['mqtt', 'mqtt.topic == "echo" && mqtt.msg contains "TEXT"'],
    async start(secure) {
      const mosquitto = await startMosquitto(secure);
      return {
        port: mosquitto.port,
        async exchange(text, { port, ...options }) {
          const url = `${secure ? 'mqtts' : 'mqtt'}://127.0.0.1:${port}`;
          await using client = await connectMqtt(url, { ...options, reconnect: false });
          let hear!: (text: string) => void;
          const heard = new Promise<string>((resolve) => (hear = resolve));
          await client.subscribe('echo', (message) => hear(message.text()), { qos: 1 });
          await client.publish('echo', text, { qos: 1 });
          const lost = client.closed.then((error) => Promise.reject(error));
          return { echo: await Promise.race([heard, lost]), from: mosquitto.lastClientAddress() };
        },
      };
    },
  },
  {
    name: 'Modbus',
    isAvailable: hasPymodbus,
    isInSmallPieces: true,
    tshark: ['mbtcp', 'modbus.func_code == 3 && modbus contains "TEXT"'],
    async start(secure) {
      const device = await startPymodbus(secure ? 'tls' : 'tcp');
      return {
        port: device.port,
        async exchange(text, { port, ...options }) {
          const url = `${secure ? 'tls' : 'tcp'}://127.0.0.1:${port}`;
          const patient = { timeoutMs: 30_000, reconnect: false };
          await using client = await connectModbus(url, { ...options, ...patient });
          const bytes = Buffer.from(text);
          const read: number[] = [];
          for (let at = 0; at < bytes.length; at += 246) {
            const piece = bytes.subarray(at, at + 246);
            const words = Array.from(
              { length: Math.ceil(piece.length / 2) },
              (_, index) => (piece[2 * index]! << 8) | (piece[2 * index + 1] ?? 0),
            );
            await client.writeRegisters(0, words);
            read.push(...(await client.readHoldingRegisters(0, words.length)));
          }
          const echo = Buffer.from(read.flatMap((word) => [word >> 8, word & 0xff]));
          return { echo: echo.toString('utf8', 0, bytes.length), from: await device.client() };
        },
      };
    },
  },
  {
    name: 'PostgreSQL',
    isAvailable: hasPostgres,
    tshark: ['pgsql', 'pgsql.type == "Data row" && pgsql.val.data contains "TEXT"'],
    start: async (secure) =>
      databasePeer(
        await (postgres ??= startPostgres({ tls: identity })),
        secure,
        'select cast(? as text) as echo, host(inet_client_addr()) as address',
      ),
  },
  {
    name: 'MySQL',
    isAvailable: hasMariadb,
    tshark: ['mysql', 'mysql.command == 23 && mysql contains "TEXT"'],
    start: async (secure) =>
      databasePeer(
        await (mariadb ??= startMariadb({ tls: identity })),
        secure,
        "select ? as echo, substring_index(user(), '@', -1) as address",
      ),
  },
];
