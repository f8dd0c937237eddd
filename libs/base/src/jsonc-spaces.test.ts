import { expect, test } from 'vitest';
import { withoutLongSpaces } from './jsonc-spaces.js';

const SPACES = ' \t'.repeat(1000);
const BREAKS = '\n'.repeat(2000);

test.each([
  `"${SPACES}"`,
  `"\\"${SPACES}\\\\"`,
  '"//"',
  '"/*"',
  `// "${SPACES}a\n`,
  `/* "${SPACES} */`,
])('replaces the spaces around a string or a comment, and none inside: %#', (inner) => {
  expect(withoutLongSpaces(`[ 1,${SPACES}${inner}${SPACES}]`)).toBe(
    `[ 1,${BREAKS}${inner}${BREAKS}]`,
  );
});
