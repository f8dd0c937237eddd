const ROW_BYTES = 16;

/** Rows of offset, hex and ASCII, as `hexdump -C` lays them out. */
export function hexDump(bytes: Uint8Array): string[] {
  const rows: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += ROW_BYTES) {
    const row = Buffer.from(bytes.subarray(offset, offset + ROW_BYTES));
    const hex = row.toString('hex').replace(/../g, '$& ').padEnd(48);
    const ascii = row.toString('latin1').replace(/[^ -~]/g, '.');
    const address = offset.toString(16).padStart(8, '0');
    rows.push(`${address}  ${hex.slice(0, 24)} ${hex.slice(24)} |${ascii}|`);
  }
  return rows;
}
