import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { readManifest, root } from '../../workspace.js';
import { librariesImportedBy } from './imports.js';
import { sourcesOf } from './sources.js';

function manifest(name, libraries, testLibraries) {
  const { version } = readManifest(root);
  const needs = (names) => Object.fromEntries(names.map((each) => [`@ferrule/${each}`, version]));
  return {
    name: `@ferrule/${name}`,
    version: '0.0.0',
    private: true,
    type: 'module',
    scripts: {
      build: 'tsc --build',
      lint: 'eslint --max-warnings 0 .',
      test: 'vitest run --config ../../vitest.config.js --root .',
      prestart: 'node ../../tools/setup.js',
      start: 'node dist/main.js',
    },
    dependencies: needs(libraries),
    ...(testLibraries.length > 0 && { devDependencies: needs(testLibraries) }),
  };
}

function readme(name, has) {
  const variables = [
    '| `HOST`, `PORT` | 127.0.0.1; 8080 |',
    has.db && '| `DATABASE_URL` | `sqlite:data/app.db`, in this folder |',
    has.session && '| `SESSION_SECRET` | A new one at each start |',
  ];
  return `# ${name}

\`src/app.ts\` holds what the app serves, and \`src/main.ts\` starts it. In the workspace's root:

\`\`\`sh
npm start --workspace apps/${name}
npm test --workspace apps/${name}
\`\`\`

| Variable | Default |
|---|---|
${variables.filter(Boolean).join('\n')}
`;
}

/** Every file of a new app, by its path in the app's folder. */
export async function filesOf(name, has) {
  const sources = sourcesOf(name, has);
  const { 'src/app.test.ts': test, ...program } = sources;
  const libraries = librariesImportedBy(Object.values(program).join('\n'));
  const testLibraries = librariesImportedBy(test).filter((each) => !libraries.includes(each));
  const files = {
    ...sources,
    'package.json': JSON.stringify(manifest(name, libraries, testLibraries)),
    'tsconfig.json': JSON.stringify({
      extends: '../../tsconfig.base.json',
      references: libraries.map((each) => ({ path: `../../libs/${each}` })),
    }),
  };
  const style = await resolveConfig(join(root, 'package.json'));
  for (const [filepath, text] of Object.entries(files)) {
    files[filepath] = await format(text, { ...style, filepath });
  }
  return { ...files, 'README.md': readme(name, has), '.gitignore': '/data/\n' };
}
