import { expect, test, vi } from 'vitest';
import { startWith } from '../gateway/gateway.fixture.js';
import { has, startOnFreePort, tempFolder } from '../programs/programs.fixture.js';

test.runIf(has('ntfy'))(
  'ntfy shows a title as it was meant, and a long summary as text',
  async () => {
    const port = await startOnFreePort((free) => [
      'ntfy',
      'serve',
      '--listen-http',
      `127.0.0.1:${free}`,
    ]);
    const url = `http://127.0.0.1:${port}/site`;
    const { api, connect } = await startWith(tempFolder());
    await api('PUT', '/api/channels/phone', { type: 'ntfy', url });
    await api('PUT', '/api/alerts/warm', { topic: 'x/#', above: 5, notify: ['phone'] });
    const untilShown = (check: (messages: any[]) => unknown) =>
      vi.waitFor(
        async () => {
          const lines = await (await fetch(`${url}/json?poll=1`)).text();
          check(lines.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : [])));
        },
        { timeout: 30_000, interval: 700 },
      );

    const device = await connect();
    const topic = `x/${'Kühltruhe 🧊 '.repeat(5)}=?utf-8?B?SGk=?=`;
    await device.publish(topic, '9', { qos: 1 });
    const firing = { title: `warm is firing: ${topic}`, priority: 4, tags: ['warning'] };
    await untilShown((messages) => expect(messages).toMatchObject([firing]));
    await Promise.all(
      Array.from({ length: 300 }, (_, n) => device.publish(`x/ü${n}`, '9', { qos: 1 })),
    );
    await untilShown((messages) =>
      expect(messages.map(({ message }) => message).join('\n')).toMatch(/^And \d+ more\./m),
    );
  },
);
