import type { Device } from '../../access/device-rows.js';
import { MAX_FILTERS, type Acl } from '../../access/device-rules.js';
import { isTooMany, noRules, parseAclFile, type AclFile, type Rules } from './acl-file.js';
import { parsePasswordFile } from './password-file.js';
import { importError, quote, readSource, type Remark } from './source-file.js';

export interface MosquittoFiles {
  passwords: string;
  /** Without one, every account may use every topic, as in Mosquitto. */
  acl?: string | undefined;
}

export interface Plan {
  devices: Device[];
  /** Each names its file and line. */
  leftOut: string[];
}

const MAX_ACCOUNTS = 200_000;
// Each account holds its own copy of the patterns.
const MAX_PATTERN_BYTES = 128 * 1024 * 1024;
const EVERYTHING: Rules = {
  ...noRules(),
  publish: new Set(['#']),
  subscribe: new Set(['#', '$SYS/#']),
};

/** The accounts that the files describe, and what of them cannot be carried over. */
export async function planImport(files: MosquittoFiles): Promise<Plan> {
  const { accounts, names, leftOut } = parsePasswordFile(await readSource(files.passwords));
  const acl =
    files.acl === undefined ? undefined : parseAclFile(await readSource(files.acl), files.acl);
  // Accounts without rights would then hold the names against a second import.
  if (acl?.users.size === 0 && Object.values(acl.patterns).every(({ size }) => size === 0))
    throw importError(`${files.acl} has no user and no pattern, so it would allow nothing.`);
  const patterns = toLists(acl?.patterns ?? noRules());
  checkSize(accounts.size, patterns);
  const devices: Device[] = [];
  for (const [name, { line, hash: passwordHash }] of accounts) {
    const rules = acl ? (acl.users.get(name)?.rules ?? noRules()) : EVERYTHING;
    if (isTooMany(rules)) {
      leftOut.push({ line, text: `${quote(name)} has over ${MAX_FILTERS} rules of one kind.` });
      continue;
    }
    const { deny, ...own } = toLists(rules);
    const account = { name, passwordHash, preset: null, createdAt: Date.now() };
    devices.push({ ...account, ...own, acl: { deny, patterns } });
  }
  const ofPasswords = locate(files.passwords, leftOut);
  if (devices.length === 0) {
    const first = ofPasswords[0] ?? 'It has only comments, or nothing.';
    throw importError(`${files.passwords} has no account of mosquitto_passwd. ${first}`);
  }
  const ofAcl = acl ? locate(files.acl as string, [...acl.leftOut, ...strangers(acl, names)]) : [];
  return { devices, leftOut: [...ofPasswords, ...ofAcl] };
}

function toLists({ publish, subscribe, deny }: Rules): Acl['patterns'] {
  return { publish: [...publish], subscribe: [...subscribe], deny: [...deny] };
}

function checkSize(accounts: number, patterns: Acl['patterns']): void {
  if (accounts > MAX_ACCOUNTS)
    throw importError(`One import takes ${MAX_ACCOUNTS} accounts. Split the password file.`);
  if (accounts * JSON.stringify(patterns).length > MAX_PATTERN_BYTES) {
    const size = `over ${MAX_PATTERN_BYTES} bytes for ${accounts} accounts`;
    throw importError(`The patterns would take ${size}. Use fewer, with wildcards.`);
  }
}

/** Mosquitto may know them by a certificate or through a plugin. */
function strangers({ users }: AclFile, names: ReadonlySet<string>): Remark[] {
  return [...users]
    .filter(([name]) => !names.has(name))
    .map(([name, { line }]) => ({ line, text: `${quote(name)} has rules, but no password.` }));
}

function locate(path: string, remarks: Remark[]): string[] {
  return remarks
    .sort((a, b) => a.line - b.line)
    .map(({ line, text }) => `${path}, line ${line}: ${text}`);
}
