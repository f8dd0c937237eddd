/** JSON in which a 64-bit integer is a string of digits, and bytes are base64. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, converted: unknown) {
    // `converted` has been through the value's own toJSON.
    const original = this[key];
    if (Buffer.isBuffer(original)) return original.toString('base64');
    return typeof converted === 'bigint' ? String(converted) : converted;
  });
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
