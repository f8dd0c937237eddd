/** Both ends belong to the range. */
export interface ByteRange {
  start: number;
  end: number;
}

const MAX_RANGES = 200;

/** RFC 9110, 14.2: a field that is malformed or asks for too much is ignored. */
export function parseRanges(field: string | undefined, size: number): ByteRange[] | undefined {
  const specs = /^bytes=(.+)$/i
    .exec(field ?? '')?.[1]
    ?.split(',')
    .filter((each) => each.trim() !== '');
  if (!specs?.length || specs.length > MAX_RANGES) return undefined;
  const ranges: ByteRange[] = [];
  for (const spec of specs) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(spec.trim()) ?? [];
    if (first + last === '' || (last !== '' && Number(last) < Number(first))) return undefined;
    const start = first === '' ? Math.max(0, size - Number(last)) : Number(first);
    const end = first === '' || last === '' ? size - 1 : Math.min(Number(last), size - 1);
    if (start <= end) ranges.push({ start, end });
  }
  return merge(ranges);
}

/** So that no byte is sent twice, however often it is asked for. */
function merge(ranges: ByteRange[]): ByteRange[] {
  const merged: ByteRange[] = [];
  for (const range of ranges.sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && range.start <= last.end + 1) last.end = Math.max(last.end, range.end);
    else merged.push(range);
  }
  return merged;
}
