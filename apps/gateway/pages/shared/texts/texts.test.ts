import { expect, test } from 'vitest';
import { de } from './de.js';
import { en } from './en.js';

test('every German text has the placeholders of the English one', () => {
  const placeholders = (texts: Record<string, string>) =>
    Object.entries(texts).map(([key, text]) => [key, text.match(/\$\d/g)?.sort()]);
  expect(placeholders(de)).toEqual(placeholders(en));
});
