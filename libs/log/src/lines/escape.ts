// What JSON leaves as it is, but a terminal obeys or a reader of lines takes for a break.
const UNSAFE = /[\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Escapes the rest of the control characters in JSON, which then parses to the same value. */
export function escapeControls(json: string): string {
  return json.replace(
    UNSAFE,
    (unsafe) => `\\u${unsafe.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
