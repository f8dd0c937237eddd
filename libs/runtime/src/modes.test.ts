import { expect, test } from 'vitest';
import { database, onEveryEngine, serve, statement } from './app.fixture.js';

const MANIFEST = {
  ...database(statement('pay', 'SELECT %s', { salary: 'string' }, { monitor: 'pay' }), {
    cmd: 'monitor',
    name: 'pay',
    modes: ['owner.admin'],
  }),
  dbfiles: {
    init: [
      {
        ...{ cmd: 'start', name: 'docs', folder: 'BIGINT', monitor: 'docs' },
        ...{ read: ['owner', 'owner.admin'], write: ['owner.admin'] },
      },
    ],
  },
};

test('a restricted monitor tells only its modes', async () => {
  const { connect } = await serve(MANIFEST);
  const [ann, admin] = [await connect(), await connect('admin')];
  expect(await ann.ask({ mt: 'SqlMonitor', name: 'pay' })).toMatchObject({ code: 'APP_FORBIDDEN' });
  admin.socket.send(JSON.stringify({ mt: 'SqlMonitor', name: 'pay' }));
  await admin.unasked();
  const seenByAnn = await ann.exchange({ mt: 'SqlExec', statement: 'pay', args: { salary: '9' } });
  expect(seenByAnn.map(({ mt }) => mt)).toEqual(['SqlRow', 'SqlExecResult']);
  expect(await admin.unasked()).toMatchObject([{ mt: 'SqlUpdate', obj: { salary: '9' } }]);
});

onEveryEngine((open) => {
  test('a restricted file store is read, written and reported by mode', async () => {
    const { url, connect } = await serve(MANIFEST, { db: await open() });
    async function visit(name: string, mode?: string) {
      const client = await connect(name, mode);
      client.socket.send(JSON.stringify({ mt: 'SqlMonitor', name: 'docs', src: 'm' }));
      const { sessionKey } = await client.ask({ mt: 'AppInfo' });
      const ask = async (method: string, query: string) =>
        (await fetch(`${url}?dbfiles=docs&key=${sessionKey}&${query}`, { method })).status;
      return {
        unasked: client.unasked,
        add: () => ask('POST', 'folder=7&name=a'),
        get: () => ask('GET', 'id=1'),
        remove: () => ask('POST', 'del=1'),
        list: () => client.ask({ mt: 'DbFilesList', name: 'docs', folder: 7 }),
      };
    }
    const [admin, ann, guest] = [await visit('admin'), await visit('ann'), await visit('g', 'g')];
    const update = { mt: 'DbFilesUpdate', src: 'm', name: 'docs', folder: 7, id: 1 };

    expect([await guest.add(), await ann.add(), await admin.add()]).toEqual([403, 403, 200]);
    expect(await ann.unasked()).toEqual([{ ...update, change: 'added' }]);
    expect(await guest.unasked()).toEqual([]);
    expect([await guest.get(), await ann.get()]).toEqual([403, 200]);
    expect(await guest.list()).toMatchObject({ code: 'APP_FORBIDDEN' });
    expect(await ann.list()).toMatchObject({ files: [{ id: 1 }] });
    expect([await ann.remove(), await admin.remove()]).toEqual([403, 200]);
    expect(await ann.unasked()).toEqual([{ ...update, change: 'deleted' }]);
  });
});
