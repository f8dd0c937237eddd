import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import { listen } from '@ferrule/net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { start } from '../gateway.fixture.js';

const startWith = (sessions: string) => start(undefined, { sessions });

test('a Redis that never answers fails the start after 5 s, and no sooner', async () => {
  let isAsked = false;
  const accept = (connection: any) => connection.listen({ onData: () => void (isAsked = true) });
  const silent = await listen('tcp://127.0.0.1:0', { protocols: [{ accept }] });
  onTestFinished(() => silent.close({ graceMs: 0 }));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const starting = startWith(`redis://127.0.0.1:${silent.port}`).catch((error) => error);
  while (!isAsked) await setImmediate();
  vi.advanceTimersByTime(4999);
  for (let i = 0; i < 10; i++) await setImmediate();
  expect(silent.connectionCount).toBe(1);
  vi.advanceTimersByTime(1);
  expect(await starting).toMatchObject({
    code: 'GATEWAY_SESSIONS',
    message: expect.stringContaining('did not answer'),
  });
});

test.each([':hid#den@127.0.0.1:1', ':hid%zz@127.0.0.1:1', ':hid@127.0.0.1:1/shop'])(
  'the Redis URL %s is refused with a code, and without its password',
  async (rest) => {
    const error = await startWith(`redis://${rest}`).catch((each) => each);
    expect(error.code).toMatch(/^(URL_INVALID|GATEWAY_SESSIONS)$/);
    expect(inspect(error)).not.toContain(':hid');
  },
);
