import { HttpError } from '@ferrule/http';

export interface UserChanges {
  password?: string | undefined;
  /** What the user may do, in the app's own words. Default: the empty string. */
  mode?: string | undefined;
  /** Default: the name. */
  displayName?: string | undefined;
}

export interface NewUser extends UserChanges {
  name: string;
}

const MAX_TEXT_LENGTH = 256;
const MAX_PASSWORD_LENGTH = 1024;
const TEXT_RULE = `text of up to ${MAX_TEXT_LENGTH} characters, on one line`;

/** Checks types too, so that a route can pass on the body of a request as it is. */
export function checkChanges(changes: UserChanges): void {
  if (typeof changes !== 'object' || changes === null || Array.isArray(changes))
    throw refusal('The user', 'an object');
  for (const field of ['mode', 'displayName'] as const)
    if (changes[field] !== undefined && !isText(changes[field])) throw refusal(field, TEXT_RULE);
  const { password } = changes;
  if (password === undefined) return;
  if (typeof password !== 'string' || password === '' || password.length > MAX_PASSWORD_LENGTH)
    throw refusal('password', `text of 1 to ${MAX_PASSWORD_LENGTH} characters`);
}

export function checkNewUser(user: NewUser): void {
  checkChanges(user);
  // Basic authentication ends the name at its first colon.
  if (!isText(user.name) || /^$|^\s|\s$|:/.test(user.name))
    throw refusal('name', `${TEXT_RULE}, not empty, with no colon and no space at either end`);
}

function isText(value: unknown): boolean {
  return (
    typeof value === 'string' && value.length <= MAX_TEXT_LENGTH && !/[\p{Cc}\p{Cs}]/u.test(value)
  );
}

function refusal(what: string, rule: string): HttpError {
  return new HttpError(400, `${what} must be ${rule}.`, { code: 'SESSION_INVALID_USER' });
}
