export const MAX_FIELDS_PER_TOPIC = 1000;
const MAX_PAYLOAD_BYTES = 1024 * 1024;
const MAX_DEPTH = 128;
const MAX_POINTER_LENGTH = 500;
const CHARTABLE_TEXT =
  /^(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?|on|off|true|false|online|offline)$/i;

/** Adds the JSON Pointer of each value that a chart can show. The whole payload's is empty. */
export function addChartableFields(payload: Buffer, fields: Set<string>): void {
  if (payload.length > MAX_PAYLOAD_BYTES) return;
  // Firmware may send the NUL that ends a C string. Trimming also drops a byte order mark.
  const [text = ''] = payload.toString().split('\0', 1);
  collect(parse(text.trim()), '', 0, fields);
}

function parse(text: string): unknown {
  try {
    return /^[{["]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return undefined;
  }
}

function collect(value: unknown, pointer: string, depth: number, fields: Set<string>): void {
  if (fields.size >= MAX_FIELDS_PER_TOPIC || pointer.length > MAX_POINTER_LENGTH) return;
  if (isChartable(value)) fields.add(pointer);
  if (typeof value !== 'object' || value === null || depth >= MAX_DEPTH) return;
  for (const [name, inner] of Object.entries(value)) {
    collect(
      inner,
      `${pointer}/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`,
      depth + 1,
      fields,
    );
  }
}

function isChartable(value: unknown): boolean {
  if (typeof value === 'string') return CHARTABLE_TEXT.test(value.trim());
  return typeof value === 'boolean' || Number.isFinite(value);
}
