import { domainToASCII } from 'node:url';
import { FerruleError } from '@ferrule/base';

export interface InstanceName {
  key: string;
  name: string;
  domain: string;
}

// A name becomes part of a URL and of a file's name, so it holds nothing that either would escape.
const NAME = /^[a-z0-9][a-z0-9._-]{0,62}$/;
const DOMAIN = /^[a-z0-9][a-z0-9_-]*(\.[a-z0-9_-]+)*$/;
// With the name and a log file's ending, it stays below the 255 bytes of a file's name.
const MAX_DOMAIN_LENGTH = 160;

/** Names are kept in lower case, since some file systems cannot tell the cases apart. */
export function readName(text: unknown, owner: string): string {
  const name = typeof text === 'string' ? text.trim().toLowerCase() : '';
  if (NAME.test(name)) return name;
  throw badName(
    `${JSON.stringify(text)} cannot name ${owner}. Use up to 63 of a-z, 0-9, ".", "_" and "-", and start with a letter or a digit.`,
  );
}

export function readKey(text: unknown): InstanceName {
  const parts = typeof text === 'string' ? text.trim().split('@') : [];
  const [given, givenDomain = ''] = parts;
  if (parts.length !== 2) {
    throw badName(
      `${JSON.stringify(text)} names no instance. Write name@domain, such as shop@example.org.`,
    );
  }
  const name = readName(given, 'an instance');
  const isInternational = /^[\p{L}\p{M}\p{N}.-]+$/u.test(givenDomain) && /[^ -~]/.test(givenDomain);
  const domain = isInternational ? domainToASCII(givenDomain) : givenDomain.toLowerCase();
  if (domain.length > MAX_DOMAIN_LENGTH || !DOMAIN.test(domain)) {
    throw badName(
      `${JSON.stringify(givenDomain)} is no domain. Give one such as example.org, of at most ${MAX_DOMAIN_LENGTH} characters.`,
    );
  }
  return { key: `${name}@${domain}`, name, domain };
}

/** Where the manager serves an instance. */
export function pathOf(key: string): string {
  const [name, domain] = key.split('@');
  return `/${domain}/${name}/`;
}

function badName(message: string): FerruleError {
  return new FerruleError('SERVICE_BAD_NAME', message);
}
