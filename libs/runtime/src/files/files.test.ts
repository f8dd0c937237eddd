import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test, vi } from 'vitest';
import { database, ID, onEveryEngine, serve, table } from '../app.fixture.js';

const MANIFEST = {
  ...database(table('reports', ID)),
  dbfiles: {
    init: [
      { cmd: 'start', name: 'docs', folder: 'BIGINT REFERENCES reports(id) ON DELETE CASCADE' },
    ],
  },
};
const MIB = 1024 * 1024;
const digest = (bytes: ArrayBuffer | Buffer) =>
  createHash('sha256').update(new Uint8Array(bytes)).digest('hex');

onEveryEngine((open) => {
  async function start(options = {}) {
    const served = await serve(MANIFEST, { db: await open(), ...options });
    await served.db.exec('insert into reports values (1), (2)');
    const ann = await served.connect();
    const { sessionKey: key } = await ann.ask({ mt: 'AppInfo' });
    const at = (query: object) =>
      `${served.url}?${new URLSearchParams({ dbfiles: 'docs', folder: '1', key, ...query })}`;
    return {
      ...served,
      ann,
      at,
      post: (query: object, body?: any) =>
        fetch(at(query), { method: 'POST', body, duplex: 'half' }),
      list: (more = {}) =>
        ann.ask({ mt: 'DbFilesList', src: 'l', name: 'docs', folder: 1, ...more }),
      get: (file: any, headers = {}) => fetch(new URL(file.url, served.url), { headers }),
      pieces: async () => (await served.db.all('select file from ferrule_pieces_docs')).length,
    };
  }

  test('a file comes back whole, or by range, and goes with its row', async () => {
    const { db, post, list, get, pieces } = await start();
    const bytes = randomBytes(2 * MIB + 17);
    expect(await (await post({ name: 'Prüf "1".bin' }, bytes)).json()).toEqual({ ok: true, id: 1 });
    await post({ name: 'empty' });
    const time = expect.closeTo(Date.now(), -6);
    const result = await list();
    expect(result).toEqual({
      mt: 'DbFilesListResult',
      src: 'l',
      files: [
        {
          id: 1,
          url: expect.stringMatching(/^\?dbfiles=docs/),
          name: 'Prüf "1".bin',
          size: bytes.length,
          created: time,
          modified: time,
        },
        expect.objectContaining({ id: 2, size: 0 }),
      ],
    });
    const [file, empty] = result.files;
    const whole = await get(file);
    expect(whole.headers.get('content-disposition')).toBe(
      `attachment; filename="Pr_f _1_.bin"; filename*=UTF-8''Pr%C3%BCf%20%221%22.bin`,
    );
    expect(digest(await whole.arrayBuffer())).toBe(digest(bytes));
    expect(await (await get(empty)).text()).toBe('');
    const part = await get(file, { range: `bytes=${MIB - 3}-${2 * MIB}` });
    expect(digest(await part.arrayBuffer())).toBe(digest(bytes.subarray(MIB - 3, 2 * MIB + 1)));

    expect(await pieces()).toBe(3);
    await db.run('delete from reports where id = 1');
    expect([(await get(file)).status, await pieces()]).toEqual([404, 0]);
  });

  test('lists come in pages of at most 50, and a file is deleted only from its folder', async () => {
    const { post, list } = await start();
    await Promise.all(Array.from({ length: 52 }, () => post({ name: 'a' }, 'x')));
    const first = await list({ limit: 1000 });
    expect([first.files.length, first.more]).toEqual([50, 50]);
    const rest = await list({ more: 50, limit: 2 });
    expect([rest.files.map((file: any) => file.id), rest.more]).toEqual([[51, 52], undefined]);
    expect((await post({ del: 1, folder: 2 })).status).toBe(404);
    expect(await (await post({ del: 1 })).json()).toEqual({ ok: true, id: 1 });
    expect(await list({ limit: 1 })).toMatchObject({ files: [{ id: 2 }], more: 2 });
    expect(await list({ name: 'other' })).toMatchObject({ code: 'APP_UNKNOWN_FILE_STORE' });
  });

  test('a key holds while its connection does, and a link opens only its own file', async () => {
    const { ann, post, list, get } = await start();
    await post({ name: 'a.txt' }, 'a');
    await post({ name: 'b.txt' }, 'b');
    const [file] = (await list()).files;
    const linkKey = new URLSearchParams(file.url).get('key');
    for (const key of ['', 'x.y', linkKey])
      expect((await post({ key, id: 1, del: 1 })).status).toBe(403);
    expect((await get({ url: file.url.replace('id=1', 'id=2') })).status).toBe(403);
    expect(await (await get(file)).text()).toBe('a');
    await ann.socket.close();
    await vi.waitFor(async () => expect((await get(file)).status).toBe(403), 10_000);
    expect((await post({ name: 'c' })).status).toBe(403);
  });

  test('a refused or broken upload leaves nothing', async () => {
    const { db, at, post, list, pieces } = await start({ maxFileBytes: 2 * MIB });
    for (const query of [{ name: '' }, { name: 'a\r\nb' }, { name: 'a', folder: 0 }])
      expect((await post(query)).status).toBe(400);
    expect((await post({ name: 'a', folder: 9 })).status).toBe(404);

    const begin = async () => {
      const upload = request(at({ name: 'a' }), { method: 'POST' }).on('error', () => {});
      upload.write(Buffer.alloc(MIB + 1));
      await vi.waitFor(async () => expect(await pieces()).toBe(1), 10_000);
      expect((await list()).files).toEqual([]);
      return upload;
    };
    const isEmpty = async () =>
      expect(await db.all('select id from ferrule_files_docs')).toEqual([]);
    (await begin()).destroy();
    await vi.waitFor(isEmpty, 10_000);
    const [response] = await once((await begin()).end(Buffer.alloc(MIB)), 'response');
    expect(response.resume().statusCode).toBe(413);
    await isEmpty();
  });
});
