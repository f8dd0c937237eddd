import { expect, test } from 'vitest';
import { decodeComponent, encodeComponent } from './index.js';

test.each([
  ['data', "a-_.~!'/?&=é", 'a-_.~%21%27%2F%3F%26%3D%C3%A9'],
  ['user', 'a:b@c!', 'a%3Ab%40c!'],
  ['segment', 'a/b:c', 'a%2Fb:c'],
  ['path', 'a/b?c', 'a/b%3Fc'],
  ['param', 'a=b&c+d/', 'a%3Db%26c%2Bd/'],
  ['query', 'a=b&c#', 'a=b&c%23'],
  [
    'url',
    'x://h/?<>"#%{}|\\^ []`\x1f\x7f',
    'x://h/?%3C%3E%22%23%25%7B%7D%7C%5C%5E%20%5B%5D%60%1F%7F',
  ],
] as const)('encodes for %s and decodes again', (component, text, encoded) => {
  expect(encodeComponent(text, component)).toBe(encoded);
  expect(decodeComponent(encoded)).toBe(text);
});

test.each(['%', '%zz', '%ff'])('refuses to decode %s', (text) => {
  expect(() => decodeComponent(text)).toThrow(/%25/);
});
