import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { dial, listen, type Protocol } from '../index.js';
import { FakeClock } from '../testing/index.js';
import { settle } from '../wire.fixture.js';

const word = fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 1, maxLength: 3 });

/** Answers with its name and then all that it is given. Without a prefix, it takes the rest. */
function echoing(name: string, prefix?: string): Protocol {
  const accept: Protocol['accept'] = (connection) => {
    connection.send(Buffer.from(`${name}:`));
    connection.listen({ onData: (bytes) => void connection.send(bytes) });
  };
  if (prefix === undefined) return { accept };
  return {
    accept,
    matches: (first) =>
      `${first}`.startsWith(prefix) ? 'yes' : prefix.startsWith(`${first}`) ? 'more' : 'no',
  };
}

propertyTest('the first protocol that fits gets every byte, however they are split', (check) =>
  check(
    fc.asyncProperty(
      fc.array(word, { minLength: 2, maxLength: 4 }),
      fc.option(fc.nat(4)),
      fc.array(word, { maxLength: 4 }),
      async (prefixes, placeOfRest, pieces) => {
        const protocols = prefixes.map((prefix, i) => echoing(`${i}`, prefix));
        if (placeOfRest !== null) protocols.splice(placeOfRest, 0, echoing('rest'));
        const clock = new FakeClock();
        await using server = await listen('memory://chooser', { protocols, clock });
        const connection = await dial(server.url);
        let answer = '';
        connection.listen({ onData: (bytes) => void (answer += bytes) });
        for (const piece of pieces) await (connection.send(Buffer.from(piece)), settle());
        connection.end();
        await connection.closed;

        const text = pieces.join('');
        const first = prefixes.findIndex((prefix) => text.startsWith(prefix));
        if (first >= 0) expect(answer).toBe(`${first}:${text}`);
        else expect(answer).toBe(placeOfRest === null ? '' : `rest:${text}`);
      },
    ),
    { runs: 150 },
  ),
);
