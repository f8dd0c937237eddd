import { expect, test } from 'vitest';

const english = import.meta.glob('../../**/texts/en.ts', { eager: true, import: 'en' });
const german = import.meta.glob('../../**/texts/de.ts', { eager: true, import: 'de' });

const placeholders = (texts) =>
  Object.fromEntries(
    Object.entries(texts).map(([key, text]) => [key, text.match(/\$\d/g)?.sort()]),
  );

test.each(['./en.ts', ...Object.keys(english).filter((file) => file !== './en.ts')])(
  'every German text has the placeholders of the English one in %s',
  (file) => {
    const translated = german[file.replace(/en\.ts$/, 'de.ts')];
    expect(placeholders(translated)).toStrictEqual(placeholders(english[file]));
  },
);
