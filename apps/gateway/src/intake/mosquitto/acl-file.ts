import { isValidFilter } from '@ferrule/mqtt';
import { MAX_FILTERS } from '../../access/device-rules.js';
import { isTooLong, MAX_NAME_BYTES } from '../../history/stored-message.js';
import { findUnreadable, importError, linesOf, quote, type Remark } from './source-file.js';

export type Rules = Record<'publish' | 'subscribe' | 'deny', Set<string>>;

export interface AclFile {
  /** With the line in which each is first named. */
  users: Map<string, { line: number; rules: Rules }>;
  patterns: Rules;
  leftOut: Remark[];
}

const LISTS = new Map<string, (keyof Rules)[]>([
  ['read', ['subscribe']],
  ['write', ['publish']],
  ['readwrite', ['publish', 'subscribe']],
  ['deny', ['deny']],
]);

export function noRules(): Rules {
  return { publish: new Set(), subscribe: new Set(), deny: new Set() };
}

export function isTooMany(rules: Rules): boolean {
  return Object.values(rules).some(({ size }) => size > MAX_FILTERS);
}

/** Reads Mosquitto's `acl_file`. A bad line stops it, as it does Mosquitto: it may be a denial. */
export function parseAclFile(source: string, path: string): AclFile {
  const file: AclFile = { users: new Map(), patterns: noRules(), leftOut: [] };
  let current: Rules | undefined;
  for (const { line, text } of linesOf(source)) {
    const fail = (fault: string): never => {
      throw importError(`${path}, line ${line}: ${fault}. Nothing is imported.`);
    };
    const [keyword, rest] = splitWord(text);
    const unreadable = findUnreadable(text);
    if (unreadable) fail(`it ${unreadable}`);
    // The line is not repeated, since this may be the file of the passwords.
    if (!['user', 'topic', 'pattern'].includes(keyword)) fail('expected user, topic or pattern');
    if (rest === '') fail(`expected a name after ${keyword}`);
    if (keyword === 'user') {
      if (!file.users.has(rest)) file.users.set(rest, { line, rules: noRules() });
      current = file.users.get(rest)?.rules;
      continue;
    }
    const { lists, filter } = parseRule(rest, fail);
    const rules = keyword === 'pattern' ? file.patterns : current;
    for (const list of lists) rules?.[list].add(filter);
    if (isTooMany(file.patterns)) fail(`there can be ${MAX_FILTERS} patterns of each kind`);
    if (!rules)
      file.leftOut.push({ line, text: 'It is for anonymous clients, which are refused.' });
    else if (lists.includes('publish') && filter.startsWith('$SYS/broker/'))
      file.leftOut.push({ line, text: 'No client may publish under $SYS/broker/.' });
  }
  return file;
}

function parseRule(
  text: string,
  fail: (fault: string) => never,
): { lists: (keyof Rules)[]; filter: string } {
  const [first, rest] = splitWord(text);
  const [access, filter] = rest === '' ? ['readwrite', first] : [first, rest];
  const lists =
    LISTS.get(access) ?? fail(`expected read, write, readwrite or deny, not ${quote(access)}`);
  if (!isValidFilter(filter)) fail(`${quote(filter)} is no MQTT filter`);
  if (isTooLong(filter)) fail(`a filter may have ${MAX_NAME_BYTES} bytes`);
  return { lists, filter };
}

function splitWord(text: string): [word: string, rest: string] {
  const space = text.indexOf(' ');
  return space < 0 ? [text, ''] : [text.slice(0, space), text.slice(space).trim()];
}
