const NET = ['base', 'url', 'net'];
const HTTP = [...NET, 'http'];

/** What each library may import: at any time, for its types alone, or through `import()`. */
const IMPORT_TABLE = {
  base: { imports: [] },
  url: { imports: ['base'] },
  i18n: { imports: ['base'] },
  log: { imports: ['base'] },
  net: { imports: ['base', 'url'] },
  http: { imports: NET },
  websocket: { imports: HTTP },
  grpc: { imports: HTTP },
  uws: { imports: [...HTTP, 'websocket'] },
  mqtt: { imports: NET, types: ['db', 'websocket'], onDemand: ['websocket'] },
  modbus: { imports: NET },
  db: { imports: NET },
  series: { imports: ['base'], types: ['db'] },
  otel: { imports: ['base'], types: ['net', 'http', 'websocket', 'mqtt', 'db'] },
  session: { imports: HTTP, types: ['db'] },
  service: { imports: [...HTTP, 'log'] },
  runtime: { imports: [...HTTP, 'i18n', 'log', 'websocket', 'mqtt', 'db', 'session', 'service'] },
};

const ACROSS_PROJECTS = {
  regex: `^(\\.\\./)+((libs|apps)/|(${Object.keys(IMPORT_TABLE).join('|')})/(src|dist)/)`,
  message: 'Import another project by its package name.',
};

const outside = (names) => `^@ferrule\\u002F(?!(${names.join('|')})(\\u002F|$))`;

function restrict(patterns, dynamic) {
  return {
    'no-restricted-imports': ['error', { patterns: [ACROSS_PROJECTS, ...patterns] }],
    'no-restricted-syntax': [
      'error',
      { selector: `ImportExpression[source.value=/${dynamic.regex}/]`, message: dynamic.message },
    ],
  };
}

function libraryRules(name, { imports, types = [], onDemand = [] }) {
  const message = `The import table in tools/lint does not let ${name} import this.`;
  return restrict(
    [
      { regex: outside([...imports, ...types]), message },
      { regex: outside(imports), message, allowTypeImports: true },
    ],
    { regex: outside([...imports, ...onDemand]), message },
  );
}

/** The eslint configuration that holds source files to the table. */
export function importRules(testFiles) {
  const internal = { regex: '^@ferrule.*internal$', message: 'Apps use public exports only.' };
  return [
    // A library that is missing from the table may import none.
    { files: ['libs/**'], ignores: testFiles, rules: libraryRules('it', { imports: [] }) },
    ...Object.entries(IMPORT_TABLE).map(([name, allowed]) => ({
      files: [`libs/${name}/**`],
      ignores: testFiles,
      rules: libraryRules(name, allowed),
    })),
    { files: ['apps/**'], ignores: testFiles, rules: restrict([internal], internal) },
  ];
}
