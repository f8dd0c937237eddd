import { crc32, deflateRawSync } from 'node:zlib';

interface Entry {
  name: string | Buffer;
  content?: string;
  declaredSize?: number;
  checksum?: number;
  unixMode?: number;
}

/** Writes what it is told, so that it can make archives that a zip program would not. */
export function zipOf(entries: Entry[]) {
  const u16 = (n: number) => Buffer.from(Uint16Array.of(n).buffer);
  const u32 = (n: number) => Buffer.from(Uint32Array.of(n).buffer);
  let body = Buffer.alloc(0);
  let directory = Buffer.alloc(0);
  for (const { content = '', unixMode = 0, ...entry } of entries) {
    const name = Buffer.from(entry.name);
    const packed = deflateRawSync(content);
    const sizes = [
      entry.checksum ?? crc32(content),
      packed.length,
      entry.declaredSize ?? Buffer.byteLength(content),
    ];
    const head = [...[20, 0, 8, 0, 0x21].map(u16), ...sizes.map(u32), u16(name.length), u16(0)];
    const tail = [...[0, 0, 0].map(u16), u32(unixMode * 0x10000), u32(body.length)];
    directory = Buffer.concat([directory, u32(0x02014b50), u16(20), ...head, ...tail, name]);
    body = Buffer.concat([body, u32(0x04034b50), ...head, name, packed]);
  }
  const counts = [0, 0, entries.length, entries.length].map(u16);
  return Buffer.concat([
    body,
    directory,
    u32(0x06054b50),
    ...counts,
    u32(directory.length),
    u32(body.length),
    u16(0),
  ]);
}
