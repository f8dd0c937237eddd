import type { Decoded } from '../decoded.js';
import { FieldName } from '../field-name.js';
import { tidy } from '../numbers.js';
import { isObject, type Members } from '../payload.js';
import { checkTime } from '../times.js';
import { parseCbor } from './cbor.js';
import type { Format } from './format.js';

type SenmlRecord = Partial<
  Record<'bn' | 'bu' | 'n' | 'u' | 'vs', string> &
    Record<'bt' | 'bv' | 'bs' | 't' | 'v' | 's', number> & { vb: boolean }
>;

// RFC 8428, 6: in CBOR the labels are the integers from -6 to 8.
const LABELS = 'bs bv bu bt bn bver n u v vs vb s t ut vd'.split(' ');
const TEXTS = new Set(['bn', 'bu', 'n', 'u', 'vs', 'vd']);
// RFC 8428, 4.5.3: a smaller time is relative to now.
const FIRST_ABSOLUTE_SECOND = 2 ** 28;

/** Sensor Measurement Lists (RFC 8428), in JSON or CBOR. */
export const senml: Format = {
  name: 'senml',
  isDeclared: ({ mediaType }) => mediaType !== '' && /^application\/sens?ml\+/.test(mediaType),
  fits(payload) {
    if (!payload.text.startsWith('[') || !isPack(payload.json)) return false;
    const hasOnlyLabels = (record: object): boolean =>
      Object.keys(record).every((key) => LABELS.includes(key));
    const [first] = payload.json;
    return first?.bn !== undefined || (first?.n !== undefined && payload.json.every(hasOnlyLabels));
  },
  read(payload, out) {
    const pack = payload.startsAsJson ? payload.json : fromCbor(payload.message.payload);
    if (!isPack(pack)) throw new Error('expected a list of records');
    const base = { bn: '', bu: '', bt: 0, bv: 0, bs: 0 };
    for (const record of pack) {
      const { bn = base.bn, bu = base.bu, bt = base.bt, bv = base.bv, bs = base.bs } = record;
      readRecord({ ...record, ...Object.assign(base, { bn, bu, bt, bv, bs }) }, out);
    }
  },
};

function readRecord(record: SenmlRecord, out: Decoded): void {
  const { bn = '', n = '', bu, u = bu, bt = 0, t = 0, bv = 0, v, vs, vb, bs = 0, s } = record;
  const name = bn + n === '' ? FieldName.root : FieldName.root.child(bn + n);
  const seconds = bt + t;
  const time = Math.round(seconds * 1000) + (seconds < FIRST_ABSOLUTE_SECOND ? out.arrival : 0);
  out.at(seconds === 0 ? undefined : checkTime(time, out.arrival), seconds);
  out.endRow();
  if (v !== undefined) out.addNumber(name, bv === 0 ? v : tidy(bv + v), u);
  else if (vs !== undefined || vb !== undefined) out.addState(name, String(vs ?? vb));
  if (s !== undefined) out.addNumber(name.child('sum'), bs === 0 ? s : tidy(bs + s));
}

function isPack(value: unknown): value is SenmlRecord[] {
  return Array.isArray(value) && value.every((item) => isObject(item) && hasRightTypes(item));
}

function hasRightTypes(record: Members): boolean {
  return LABELS.every((label) => {
    const type = TEXTS.has(label) ? 'string' : label === 'vb' ? 'boolean' : 'number';
    return record[label] === undefined || label === 'vd' || typeof record[label] === type;
  });
}

function fromCbor(bytes: Uint8Array): unknown {
  const pack = parseCbor(bytes);
  if (!Array.isArray(pack) || !pack.every(isObject)) return undefined;
  return pack.map((record) =>
    Object.fromEntries(
      Object.entries(record).map(([key, value]) => [LABELS[Number(key) + 6] ?? key, value]),
    ),
  );
}
