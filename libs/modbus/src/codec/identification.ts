import { decodeText } from '@ferrule/base/internal';
import { checkInteger, EXCEPTION, invalidOption, ModbusError } from '../errors.js';
import { FUNCTION, IDENTIFICATION_INTERFACE, MAX_PDU_BYTES } from './functions.js';

/** What a device says about itself. The standard demands the first three. */
export interface DeviceIdentification {
  vendorName?: string;
  productCode?: string;
  revision?: string;
  vendorUrl?: string;
  productName?: string;
  modelName?: string;
  userApplicationName?: string;
  /** The other objects, by their id. Those from 128 to 255 are the vendor's own. */
  objects?: Record<number, Buffer>;
}

type ObjectEntry = [id: number, value: Buffer];

// In the order of their ids.
const NAMES = [
  'vendorName',
  'productCode',
  'revision',
  'vendorUrl',
  'productName',
  'modelName',
  'userApplicationName',
] as const;

export const ACCESS = { basic: 1, regular: 2, extended: 3, oneObject: 4 } as const;
const LAST_ID: Record<number, number> = { 1: 2, 2: 0x7f, 3: 0xff };
const HEAD_BYTES = 7;
const MAX_OBJECT_BYTES = MAX_PDU_BYTES - HEAD_BYTES - 2;
const MORE_FOLLOWS = 0xff;
const GIVES_SINGLE_OBJECTS = 0x80;

export function encodeIdentificationRequest(access: number, objectId: number): Buffer {
  return Buffer.of(FUNCTION.readDeviceIdentification, IDENTIFICATION_INTERFACE, access, objectId);
}

/** The length of the reply at `at`, as far as its bytes tell. */
export function identificationLength(bytes: Buffer, at: number): number {
  let length = HEAD_BYTES;
  for (let left = bytes[at + HEAD_BYTES - 1] ?? 0; left > 0; left--)
    length += 2 + (bytes[at + length + 1] ?? 0);
  return length;
}

/** Adds the objects of a whole reply to `found`. Returns the id to ask for next, if more follow. */
export function decodeIdentification(pdu: Buffer, found: DeviceIdentification): number | undefined {
  for (let at = HEAD_BYTES; at < pdu.length; at += 2 + pdu.readUInt8(at + 1)) {
    const id = pdu.readUInt8(at);
    const value = pdu.subarray(at + 2, at + 2 + pdu.readUInt8(at + 1));
    const name = NAMES[id];
    if (name) found[name] = decodeText(value);
    else (found.objects ??= {})[id] = Buffer.from(value);
  }
  return pdu[4] === MORE_FOLLOWS ? pdu[5] : undefined;
}

export function encodeIdentification(
  identification: DeviceIdentification,
  access: number,
  objectId: number,
): Buffer {
  const all = toEntries(identification);
  const wanted = select(all, access, objectId);
  const pieces: Buffer[] = [];
  let length = HEAD_BYTES;
  for (const [id, value] of wanted) {
    if ((length += 2 + value.length) > MAX_PDU_BYTES) break;
    pieces.push(Buffer.concat([Buffer.of(id, value.length), value]));
  }
  const nextId = wanted[pieces.length]?.[0];
  const highestId = all.at(-1)?.[0] ?? 0;
  const level = highestId > 0x7f ? ACCESS.extended : highestId > 2 ? ACCESS.regular : ACCESS.basic;
  return Buffer.concat([
    encodeIdentificationRequest(access, GIVES_SINGLE_OBJECTS | level),
    Buffer.of(nextId === undefined ? 0 : MORE_FOLLOWS, nextId ?? 0, pieces.length),
    ...pieces,
  ]);
}

function select(all: ObjectEntry[], access: number, objectId: number): ObjectEntry[] {
  if (access === ACCESS.oneObject) {
    const entry = all.find(([id]) => id === objectId);
    if (!entry) throw new ModbusError(EXCEPTION.illegalDataAddress);
    return [entry];
  }
  const lastId = LAST_ID[access];
  if (lastId === undefined) throw new ModbusError(EXCEPTION.illegalDataValue);
  const stream = all.filter(([id]) => id <= lastId);
  // The standard has a stream start over when its first object is unknown.
  const start = stream.findIndex(([id]) => id === objectId);
  return stream.slice(Math.max(start, 0));
}

function toEntries(identification: DeviceIdentification): ObjectEntry[] {
  const entries: ObjectEntry[] = [];
  for (const [id, name] of NAMES.entries()) {
    const text = identification[name];
    if (text !== undefined) entries.push([id, Buffer.from(text)]);
  }
  for (const [id, value] of Object.entries(identification.objects ?? {}))
    entries.push([checkInteger("An object's id", +id, NAMES.length, 0xff), Buffer.from(value)]);
  const long = entries.find(([, value]) => value.length > MAX_OBJECT_BYTES);
  if (long) throw invalidOption(`Object ${long[0]} is longer than ${MAX_OBJECT_BYTES} bytes.`);
  return entries;
}
