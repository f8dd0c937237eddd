import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '@ferrule/db';
import { listen } from '@ferrule/net';
import { openApp } from '@ferrule/runtime';
import { connectWebSocket } from '@ferrule/websocket';
import { expect } from 'vitest';
import { basic, BYTES, CHOSEN_PASSWORD, TEXT, type Format, type Place } from './format.fixture.js';

// Longer than one stored piece, with a period that does not divide it.
const PHOTO = Buffer.alloc(2 ** 20 + 100, BYTES);
const SETTINGS = { title: TEXT, token: 'hidden', days: 7, isOpen: true, unit: 'litres' };

const column = (name: string, type: string) => ({ cmd: 'column', name, type });
const item = (name: string, type: string, more = {}) => ({ cmd: 'item', name, type, ...more });
const MANIFEST = {
  database: {
    init: [
      {
        ...{ cmd: 'table', name: 'notes' },
        init: [
          column('id', 'BIGSERIAL PRIMARY KEY NOT NULL'),
          ...[column('text', 'TEXT'), column('done', 'BOOLEAN'), column('serial', 'BIGINT')],
          ...[column('author', 'UUID'), column('written', 'TIMESTAMPTZ DEFAULT now()')],
        ],
      },
      {
        ...{ cmd: 'statement', name: 'add' },
        query: 'INSERT INTO notes (text, done, serial, author) VALUES (%s, %b, %lli, %s)',
        args: {
          ...{ text: { type: 'string' }, done: { type: 'bool' }, serial: { type: 'long' } },
          '@guid': { type: 'string' },
        },
      },
      { cmd: 'statement', name: 'list', query: 'SELECT * FROM notes ORDER BY id' },
    ],
  },
  config: {
    init: [
      ...[item('title', 'STRING'), item('token', 'STRING', { password: true })],
      ...[item('days', 'INT'), item('isOpen', 'BOOL')],
      item('unit', 'CHOICE', { options: ['gallons', 'litres'] }),
      { cmd: 'mode', name: 'owner', read: true, write: true },
    ],
  },
  dbfiles: {
    init: [
      { cmd: 'start', name: 'photos', folder: 'BIGINT REFERENCES notes(id) ON DELETE CASCADE' },
    ],
  },
  javascript: { eval: ['token.js'] },
};
const NOTE = { text: TEXT, done: true, serial: '9007199254740993' };

async function serve({ folder, url }: Place) {
  const db = await openDatabase(url);
  const app = await openApp(join(folder, 'app'), { db });
  const server = await listen('tcp://127.0.0.1:0', { protocols: [app] });
  async function signIn() {
    const headers = basic('ann', CHOSEN_PASSWORD);
    const socket = await connectWebSocket(`ws://127.0.0.1:${server.port}/`, { headers });
    const answers = socket[Symbol.asyncIterator]();
    /** Gives the result, with the rows that came before it. */
    return async (message: any) => {
      socket.send(JSON.stringify(message));
      for (const rows = []; ;) {
        const answer = JSON.parse(`${(await answers.next()).value}`);
        expect(answer.error).toBeUndefined();
        if (answer.mt !== 'SqlRow') return { ...answer, rows };
        rows.push(answer);
      }
    };
  }
  async function close() {
    for (const each of [server, app, db]) await each.close();
  }
  return { app, signIn, [Symbol.asyncDispose]: close };
}

export const app: Format = {
  name: 'app',
  engines: ['sqlite', 'postgresql'],

  // The app stays with its store, since a manifest that worked must go on working too.
  async write(place) {
    const write = (name: string, text: string) =>
      writeFileSync(join(place.folder, 'app', name), `${text}\n`);
    mkdirSync(join(place.folder, 'app'));
    write('config.json', JSON.stringify(MANIFEST, undefined, 2));
    write('token.js', "app.onMessage('Token', () => app.config.get('token'));");
    await using served = await serve(place);
    const { id: guid } = await served.app.users.create({
      name: 'ann',
      password: CHOSEN_PASSWORD,
      mode: 'owner',
    });
    const ask = await served.signIn();
    const { id } = await ask({ mt: 'SqlInsert', statement: 'add', args: NOTE });
    await ask({ mt: 'ConfigWrite', values: SETTINGS });
    const { sessionKey: key } = await ask({ mt: 'AppInfo' });
    const query = new URLSearchParams({ dbfiles: 'photos', folder: id, name: TEXT, key });
    await served.app.fetch(`/?${query}`, { method: 'POST', body: PHOTO });
    const [{ written }] = (await ask({ mt: 'SqlExec', statement: 'list' })).rows;
    const [{ created }] = (await ask({ mt: 'DbFilesList', name: 'photos', folder: id })).files;
    return { guid, written, created };
  },

  async check(place, { guid, written, created }) {
    await using served = await serve(place);
    const ask = await served.signIn();
    expect((await ask({ mt: 'AppInfo' })).user).toMatchObject({ guid, mode: 'owner' });
    expect((await ask({ mt: 'SqlExec', statement: 'list' })).rows).toMatchObject([
      { id: 1, ...NOTE, author: guid, written },
    ]);
    const { items } = await ask({ mt: 'ConfigRead' });
    const settings = Object.fromEntries(items.map(({ name, value }: any) => [name, value]));
    expect({ ...settings, token: (await ask({ mt: 'Token' })).result }).toEqual(SETTINGS);

    const { files } = await ask({ mt: 'DbFilesList', name: 'photos', folder: 1 });
    expect(files).toMatchObject([{ name: TEXT, size: PHOTO.length, created }]);
    const download = async (headers = {}) => {
      const response = await served.app.fetch(new URL(files[0].url, 'http://localhost/'), {
        headers,
      });
      return Buffer.from(await response.arrayBuffer());
    };
    expect((await download()).equals(PHOTO)).toBe(true);
    expect(await download({ range: 'bytes=-150' })).toEqual(PHOTO.subarray(-150));
    expect((await ask({ mt: 'SqlInsert', statement: 'add', args: NOTE })).id).toBe(2);
  },
};
