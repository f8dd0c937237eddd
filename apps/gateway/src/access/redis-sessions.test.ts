import { inspect } from 'node:util';
import { listen } from '@ferrule/net';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../gateway.fixture.js';

const startWith = (sessions: string) => start(undefined, { sessions });

test('a Redis that never answers fails the start', async () => {
  const accept = (connection: any) => connection.listen({ onData() {} });
  const silent = await listen('tcp://127.0.0.1:0', { protocols: [{ accept }] });
  onTestFinished(() => silent.close({ graceMs: 0 }));
  await expect(startWith(`redis://127.0.0.1:${silent.port}`)).rejects.toThrow('did not answer');
});

test.each([':hid#den@127.0.0.1:1', ':hid%zz@127.0.0.1:1', ':hid@127.0.0.1:1/shop'])(
  'the Redis URL %s is refused with a code, and without its password',
  async (rest) => {
    const error = await startWith(`redis://${rest}`).catch((each) => each);
    expect(error.code).toMatch(/^(URL_INVALID|GATEWAY_SESSIONS)$/);
    expect(inspect(error)).not.toContain(':hid');
  },
);
