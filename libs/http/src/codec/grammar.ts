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
