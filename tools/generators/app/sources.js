// The text of a new app's source files. `has` says which libraries were chosen.
import { withImports } from './imports.js';

/** Joins the pieces that apply. */
const text = (...pieces) => pieces.filter((piece) => typeof piece === 'string').join('\n');

const speaksLines = (has) => !has.http && !has.mqtt && !has.runtime;

function greeting(name, has, language) {
  if (!has.i18n) return `'Hello from ${name}'`;
  return `catalog.for(${language}).text('hello', ['${name}'])`;
}

function broker(name, has) {
  return text(
    'const broker = await openBroker({',
    '// Check the user and the password here before other machines can reach the port.',
    'authenticate: () => true,',
    has.db && 'store: sqlBrokerStore(db),',
    'log,',
    '});',
    `await broker.publish('${name}/hello', ${greeting(name, has, "'en'")}, { retain: true });\n`,
  );
}

function sessions(has) {
  return `// Without SESSION_SECRET, sessions end with the process.
    const sessions = new Sessions<{ visits: number }>({
      store: ${has.db ? 'sqlSessionStore(db)' : 'memorySessionStore()'},
      secret: process.env.SESSION_SECRET ?? randomUUID(),
    });\n`;
}

function web(name, has) {
  const hello = greeting(name, has, "request.headers.get('accept-language')");
  return text(
    'const web = new HttpServer({ log })',
    `.get('/', (${has.i18n ? 'request' : ''}) => ${hello})`,
    has.db &&
      `.get('/notes', () => db.all('select * from notes'))
      .post('/notes', async (request, response) => {
        await db.run(sql\`insert into notes values (\${await request.text()})\`);
        response.status = 201;
      })`,
    has.session &&
      `.get('/visits', async (request) => {
        const session = await sessions.open(request);
        session.set('visits', (session.get('visits') ?? 0) + 1);
        return { visits: session.get('visits') };
      })`,
    has.websocket &&
      `.get('/echo', upgrade((socket) =>
        socket.onMessage((message) => socket.send(message) || socket.drained())))`,
    has.websocket && has.mqtt && `.get('/mqtt', tunnel(broker, { subprotocol: 'mqtt' }))`,
    ';\n',
  );
}

function lineEcho(name, has) {
  return text(
    `const echo: Protocol = {
      accept(connection) {
        const peer = connection.use(lines());
        log?.info('A peer has connected.');
        peer.send(${greeting(name, has, "'en'")});
        peer.listen({ onData: async (line) => {`,
    has.db && 'await db.run(sql`insert into notes values (${line})`);',
    'if (!peer.send(line)) await peer.drained(); } }); } };\n',
  );
}

function app(name, has) {
  const hasWeb = has.http || has.runtime;
  const protocols = [hasWeb && 'web', has.mqtt && 'broker', speaksLines(has) && 'echo'];
  const closing = [hasWeb && 'web', has.mqtt && 'broker', has.db && 'db'].filter(Boolean);
  return text(
    '',
    has.i18n &&
      `const catalog = new Catalog(
        { en: { hello: 'Hello from $1' }, de: { hello: 'Hallo von $1' } }, { fallback: 'en' });\n`,
    'export interface AppOptions {',
    has.db && 'databaseUrl: string;',
    'log?: Logger; }\n',
    'export interface App {',
    has.uws && 'web: HttpServer;',
    has.service && 'web: Protocol;',
    'protocols: Protocol[]; close(): Promise<void>; }\n',
    '/** Opens all that the app serves, but no port. */',
    `export async function createApp({ ${has.db ? 'databaseUrl,' : ''} log }: AppOptions): Promise<App> {`,
    has.db && 'const db = await openDatabase(databaseUrl, { log });',
    has.db && !has.runtime && `await db.migrate('app', ['create table notes (note text)']);\n`,
    has.mqtt && broker(name, has),
    has.session && sessions(has),
    has.http && web(name, has),
    has.runtime &&
      `const web = await openApp(new URL('../declared', import.meta.url), { db, log });
      if (web.admin.password === 'generated') console.log(\`admin password: \${web.admin.generated}\`);\n`,
    speaksLines(has) && lineEcho(name, has),
    'return {',
    (has.uws || has.service) && 'web,',
    `protocols: [${protocols.filter(Boolean).join(', ')}],`,
    `async close() { ${closing.map((each) => `await ${each}.close();`).join(' ')} } }; }`,
  );
}

function service(name, has) {
  return `import { createApp } from './app.js';

    export default defineService({
      name: '${name}',
      async start(instance) {
        const app = await createApp({
          ${has.db ? 'databaseUrl: instance.databaseUrl,' : ''} log: instance.log });
        instance.onStop(() => app.close());
        return app.web;
      },
    });`;
}

function main(has) {
  const log = has.log ? 'log' : '';
  const listening = has.uws
    ? 'listenUws(url, { protocols: [app.web] })'
    : `listen(url, { protocols: app.protocols, ${log} })`;
  const scheme = speaksLines(has) ? 'tcp' : has.http || has.runtime ? 'http' : 'mqtt';
  return text(
    has.service
      ? "import service from './service.js';\n"
      : "import { createApp } from './app.js';\n",
    "const { HOST: host = '127.0.0.1', PORT: port = '8080' } = process.env;",
    has.url
      ? "const url = Url.from({ scheme: 'tcp', host, port: Number(port) }).toString();"
      : 'const url = `tcp://${host}:${port}`;',
    has.db && "const databaseUrl = process.env.DATABASE_URL ?? 'sqlite:data/app.db';",
    has.log && 'const log = createLogger();',
    "const stopped = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));\n",
    has.service
      ? `const server = await runService(service, { url, ${has.db ? 'databaseUrl,' : ''} ${log} });`
      : `const app = await createApp({ ${has.db ? 'databaseUrl,' : ''} ${log} });
        const server = await ${listening};`,
    `console.log(\`listening on ${scheme}://\${host}:\${server.port}\`);\n`,
    'await stopped;',
    'await server.close();',
    !has.service && 'await app.close();',
  );
}

function test(name, has) {
  const isWeb = has.http || has.runtime;
  const isMqtt = !isWeb && has.mqtt;
  return text(
    isMqtt && "import { connectMqtt } from '@ferrule/mqtt';",
    `import { ${speaksLines(has) ? 'dial, lines,' : ''} listen } from '@ferrule/net';
    import { expect, onTestFinished, test } from 'vitest';
    import { createApp } from './app.js';

    test('greets whoever connects', async () => {
      const app = await createApp({ ${has.db ? "databaseUrl: 'sqlite::memory:'" : ''} });
      const server = await listen('tcp://127.0.0.1:0', { protocols: app.protocols });
      onTestFinished(() => server.close({ graceMs: 0 }).then(() => app.close()));\n`,
    isWeb && 'const greeting = await (await fetch(`http://127.0.0.1:${server.port}`)).text();',
    isMqtt &&
      `await using client = await connectMqtt(\`mqtt://127.0.0.1:\${server.port}\`);
      const greeting = await new Promise((resolve) =>
        client.subscribe('#', (message) => resolve(message.text())));`,
    speaksLines(has) &&
      `const peer = (await dial(server.url)).use(lines());
      const greeting = await new Promise((resolve) => peer.listen({ onData: resolve }));`,
    `expect(greeting).toContain('Hello from ${name}'); });`,
  );
}

/** Each file's text by its path, not yet formatted. */
export function sourcesOf(name, has) {
  return {
    'src/app.ts': withImports(app(name, has)),
    'src/app.test.ts': test(name, has),
    'src/main.ts': withImports(main(has)),
    ...(has.service && { 'src/service.ts': withImports(service(name, has)) }),
    ...(has.runtime && {
      'declared/config.json': '{ "database": { "init": [] } }',
      'declared/index.html': `<!doctype html><title>${name}</title><h1>Hello from ${name}</h1>`,
    }),
  };
}
