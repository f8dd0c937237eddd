import { MAX_ROUNDS, parseMosquittoHash } from '../../access/mosquitto-hash.js';
import { findUnreadable, linesOf, quote, type Remark } from './source-file.js';

export interface PasswordFile {
  /** By name. */
  accounts: Map<string, { line: number; hash: string }>;
  /** With those of the accounts that are left out. */
  names: Set<string>;
  leftOut: Remark[];
}

const MAX_NAME_LENGTH = 128;

/** Reads Mosquitto's `password_file`. No remark repeats what may be a password. */
export function parsePasswordFile(source: string): PasswordFile {
  const file: PasswordFile = { accounts: new Map(), names: new Set(), leftOut: [] };
  for (const { line, text } of linesOf(source)) {
    const [name = '', hash] = text.split(':', 2).map((part) => part.trim());
    if (name === '' || hash === undefined) {
      file.leftOut.push({ line, text: 'It is not NAME:HASH.' });
      continue;
    }
    const earlier = file.accounts.get(name);
    if (earlier) {
      const text = `${quote(name)} comes again in line ${line}, which counts.`;
      file.leftOut.push({ line: earlier.line, text });
      file.accounts.delete(name);
    }
    file.names.add(name);
    const fault = faultOfName(name) ?? faultOfHash(hash);
    if (fault) file.leftOut.push({ line, text: `${quote(name)}: ${fault}.` });
    else file.accounts.set(name, { line, hash });
  }
  return file;
}

function faultOfName(name: string): string | undefined {
  if (name.length > MAX_NAME_LENGTH) return `a name may have ${MAX_NAME_LENGTH} characters`;
  if (/^\.\.?$/.test(name)) return 'a name must be more than one or two dots';
  const unreadable = findUnreadable(name);
  return unreadable && `the name ${unreadable}`;
}

function faultOfHash(text: string): string | undefined {
  const hash = parseMosquittoHash(text);
  if (hash)
    return (hash.rounds ?? 0) > MAX_ROUNDS ? `its hash has over ${MAX_ROUNDS} rounds` : undefined;
  if (text === '') return 'it has no password';
  if (/^\$[67]\$/.test(text)) return 'its hash is damaged';
  if (text.startsWith('$'))
    return 'its hash is neither sha512 nor sha512-pbkdf2. Set its password with mosquitto_passwd -H sha512-pbkdf2';
  return 'its password is not hashed. mosquitto_passwd -U hashes a file of such lines';
}
