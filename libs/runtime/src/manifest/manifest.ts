import { join } from 'node:path';
import { readItem, type Item } from '../config/item.js';
import { readStatement, variableOf, type Statement } from '../database/statement.js';
import type { Modes } from '../modes.js';
import { findFile, type AppFolder } from '../source/app-folder.js';
import { Document, type Path } from './document.js';
import { configSchema, pluginsSchema, type ConfigJson, type Plugin } from './schema.js';
import { listScripts, type ScriptList } from './script-list.js';

/** What keeps its place in the manifest, for an error that only the database can find. */
interface Declared {
  name: string;
  path: Path;
}

export interface Column extends Declared {
  type: string;
}

export interface Table extends Declared {
  columns: Column[];
}

export interface DeclaredFileStore extends Declared {
  folder: string;
  read?: Modes;
  write?: Modes;
  monitor?: string | undefined;
}

export interface Access {
  read: boolean;
  write: boolean;
}

/** `config.json` and `plugins.json`, checked as far as that needs no database. */
export interface Manifest {
  document: Document;
  tables: Table[];
  statements: Statement[];
  /** Every monitor that a statement or a file store names, with who may listen. */
  monitors: Map<string, Modes>;
  minPasswordLength: number;
  items: Item[];
  access: Map<string, Access>;
  fileStores: DeclaredFileStore[];
  scripts: ScriptList;
  apis: ConfigJson['apis'];
  serviceApis: ConfigJson['serviceApis'];
  plugins: Plugin[];
}

export async function readManifest(folder: AppFolder): Promise<Manifest> {
  const document = (await readDocument(folder, 'config.json')) as Document;
  const { database, config, dbfiles, users, apis, serviceApis, javascript } =
    document.check(configSchema);
  const definitions = placed(database.init, ['database']);
  const settings = placed(config.init, ['config']);
  const unique = <T extends Declared>(
    kind: string,
    list: T[],
    keyOf = (each: T) => `"${each.name}"`,
  ): T[] => {
    const seen = new Set<string>();
    const twin = list.find((each) => seen.size === seen.add(keyOf(each)).size);
    if (!twin) return list;
    const problem = `The ${kind} ${keyOf(twin)} is declared twice. Rename or remove one.`;
    throw document.error([...twin.path, 'name'], problem);
  };

  const tables = unique(
    'table',
    definitions.filter((each) => each.cmd === 'table'),
  );
  const statements = unique(
    'statement',
    definitions.filter((each) => each.cmd === 'statement'),
    ({ name, mode }) => `"${name}"${mode && ` of the mode "${mode}"`}`,
  );
  const items = unique(
    'item',
    settings.filter((each) => each.cmd === 'item'),
  );
  const modes = unique(
    'mode',
    settings.filter((each) => each.cmd === 'mode'),
  );
  const fileStores = unique(
    'file store',
    placed(dbfiles.init, ['dbfiles']),
    ({ name }) => `"${name.toLowerCase()}"`,
  );
  const monitors = new Map<string, Modes>();
  for (const { monitor } of [...statements, ...fileStores])
    if (monitor) monitors.set(monitor, undefined);
  const restricted = definitions.filter((each) => each.cmd === 'monitor');
  for (const { name, modes, path } of unique('monitor', restricted)) {
    // A misspelt name would leave the real monitor open to everyone.
    const problem = `No statement or file store has the monitor "${name}". Correct the name.`;
    if (!monitors.has(name)) throw document.error([...path, 'name'], problem);
    monitors.set(name, modes);
  }
  const variables = new Set(
    statements.flatMap((each) => (each.return ? variableOf(each.return) : [])),
  );
  return {
    document,
    tables: tables.map(({ name, path, init }) => ({
      name,
      path,
      columns: unique('column', placed(init, path)),
    })),
    statements: statements.map((each) => readStatement(each, document, variables)),
    items: items.map((each) => readItem(each, document)),
    access: new Map(modes.map(({ name, read, write }) => [name, { read, write }])),
    fileStores,
    monitors,
    minPasswordLength: users.minPasswordLength,
    scripts: await listScripts(folder.root, javascript.eval, document),
    apis,
    serviceApis,
    plugins: await readPlugins(folder),
  };
}

function placed<T>(commands: T[], parent: Path): (T & { path: Path })[] {
  return commands.map((command, index) => ({ ...command, path: [...parent, 'init', index] }));
}

async function readDocument(
  { root, label }: AppFolder,
  name: string,
): Promise<Document | undefined> {
  const found = await findFile(root, name);
  return found === undefined ? undefined : Document.read(join(root, found), join(label, found));
}

async function readPlugins(folder: AppFolder): Promise<Plugin[]> {
  const plugins = (await readDocument(folder, 'plugins.json'))?.check(pluginsSchema).plugins ?? [];
  const script = (name: string): string => (/\.js$/i.test(name) ? name : `${name}.js`);
  return plugins.map((each) => ({
    ...each,
    js: script(each.js),
    lang: each.lang ? script(each.lang) : undefined,
  }));
}
