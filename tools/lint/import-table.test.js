import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { root } from '../workspace.js';

const eslint = new ESLint({ cwd: root, overrideConfig: tseslint.configs.disableTypeChecked });

test.each([
  ['libs/http', "import '@ferrule/net';", true],
  ['libs/http', "import '@ferrule/net/internal';", true],
  ['libs/net', "import '@ferrule/http';", false],
  ['libs/base', "import '@ferrule/url';", false],
  ['libs/unlisted', "import '@ferrule/base';", false],
  ['libs/net', "export type { HttpServer } from '@ferrule/http';", false],
  ['libs/net', "await import('@ferrule/http');", false],
  ['libs/net', "import '../../http/src/index.js';", false],
  ['libs/session', "export type { Database } from '@ferrule/db';", true],
  ['libs/session', "export { sql } from '@ferrule/db';", false],
  ['libs/mqtt', "await import('@ferrule/websocket');", true],
  ['libs/mqtt', "import '@ferrule/websocket';", false],
  ['apps/gateway', "import '@ferrule/db';", true],
  ['apps/gateway', "import '@ferrule/net/internal';", false],
])('in %s, `%s` is allowed: %s', async (project, code, allowed) => {
  const [{ messages }] = await eslint.lintText(code, { filePath: `${project}/src/sample.ts` });
  const rules = messages.map(({ ruleId }) => ruleId?.replace(/-(imports|syntax)$/, ''));
  expect([...new Set(rules)]).toEqual(allowed ? [] : ['no-restricted']);
});

test.each([
  ["import '../dial.js';", ['ferrule/no-import-circle']],
  ["export { dial } from '../dial.js';", ['ferrule/no-import-circle']],
  ["export type { DialOptions } from '../dial.js';", []],
])('in a file that dial.ts loads, `%s` breaks %j', async (code, rules) => {
  const [{ messages }] = await eslint.lintText(code, { filePath: 'libs/net/src/chain/joint.ts' });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(rules);
});
