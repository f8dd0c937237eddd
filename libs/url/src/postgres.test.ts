import { expect, test } from 'vitest';
import { parsePostgresUrl } from './index.js';

test.each([
  [
    'postgres://a:1,b/d%20b?ssl=true',
    { host: 'a,b', port: '1,', dbname: 'd b', sslmode: 'require' },
    'tcp',
  ],
  ['postgres://ann:,@h?user=bob', { user: 'bob', password: ',', host: 'h' }, 'tcp'],
  ['postgres://%2Frun/shop', { host: '/run', dbname: 'shop' }, 'unix'],
])('reads %s', (text, settings, transport) => {
  expect(parsePostgresUrl(text)).toEqual({ settings, transport });
});

test.each(['p#x', '1#x', '1/x', 'p/x', '1?x', 'p%x'])(
  'says to escape the password %s',
  (password) => {
    expect(() => parsePostgresUrl(`postgres://ann:${password}@h/db`)).toThrow(/escape/);
  },
);

test('names an unknown parameter', () => {
  expect(() => parsePostgresUrl('postgres://h?sslmod=1')).toThrow('"sslmod" at position 13');
});
