// RFC 9110, 5.5 and 5.6.2.
export const TOKEN = "[!#$%&'*+.^_`|~0-9A-Za-z-]+";
export const FIELD_VALUE = '[\\t\\x20-\\x7e\\x80-\\xff]*';

const WHOLE_TOKEN = new RegExp(`^${TOKEN}$`);
const WHOLE_FIELD_VALUE = new RegExp(`^${FIELD_VALUE}$`);

export function isToken(text: string): boolean {
  return WHOLE_TOKEN.test(text);
}

export function isFieldValue(text: string): boolean {
  return WHOLE_FIELD_VALUE.test(text);
}

/** Whether a list such as `keep-alive, Upgrade` holds the token, which is given in lower case. */
export function hasToken(list: string | undefined, token: string): boolean {
  return list?.split(',').some((each) => each.trim().toLowerCase() === token) ?? false;
}

/** A part of the text without the spaces and tabs around it. `trim` would also drop Latin-1's A0. */
export function trimBlanks(text: string, start: number, end: number): string {
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09;
}
