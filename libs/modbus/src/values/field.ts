import { warnOfUnknownOptions, type OptionNames } from '@ferrule/base/internal';
import { ADDRESSES, MAX_COUNT } from '../codec/functions.js';
import { checkChoice, checkInteger, invalidOption, show } from '../errors.js';

/** Where a value lies in a device, and how it is written there. */
export interface ModbusValue {
  table: 'holding' | 'input' | 'coil' | 'discrete';
  /** From 0, as on the wire. */
  address: number;
  /** Default: `uint16`, or `bit` for a coil, a discrete input and a value that has `bit`. */
  type?:
    | 'uint16'
    | 'int16'
    | 'uint32'
    | 'int32'
    | 'uint64'
    | 'int64'
    | 'float32'
    | 'float64'
    | 'bit'
    | 'string';
  /** Within each register. Default: `big`, the high byte first. */
  byteOrder?: 'big' | 'little';
  /** Among the registers. Default: `big`, the high word first. */
  wordOrder?: 'big' | 'little';
  /** What a number is multiplied by when it is read. */
  scale?: number;
  /** Which bit of a register, from 0 for the lowest to 15. */
  bit?: number;
  /** The length of a string, in registers of two bytes. */
  registers?: number;
}

/** What `read` gives for a value. An integer of 64 bits is a `bigint` unless it is scaled. */
export type ModbusReading<Value extends ModbusValue> = Value extends
  { table: 'coil' | 'discrete' } | { type: 'bit' } | { bit: number }
  ? boolean
  : Value extends { type: 'string' }
    ? string
    : Value extends { type: 'uint64' | 'int64' }
      ? Value extends { scale: number }
        ? number
        : bigint
      : 'bit' | 'string' extends Value['type' & keyof Value]
        ? number | bigint | boolean | string
        : number;

export type Table = ModbusValue['table'];
export type ValueType = NonNullable<ModbusValue['type']>;

/** A value that has been checked, with its defaults. */
export interface Field {
  name: string;
  table: Table;
  address: number;
  /** Of addresses. */
  count: number;
  type: ValueType;
  swapsBytes: boolean;
  swapsWords: boolean;
  scale: number | undefined;
  bit: number;
}

const MAX_VALUES = 10_000;
const TABLES: readonly Table[] = ['holding', 'input', 'coil', 'discrete'];
const ORDERS = ['big', 'little'] as const;
const REGISTERS: Record<ValueType, number | undefined> = {
  uint16: 1,
  int16: 1,
  uint32: 2,
  int32: 2,
  uint64: 4,
  int64: 4,
  float32: 2,
  float64: 4,
  bit: 1,
  string: undefined,
};
const TYPES = Object.keys(REGISTERS) as ValueType[];
const KEYS: OptionNames<ModbusValue> = {
  table: true,
  address: true,
  type: true,
  byteOrder: true,
  wordOrder: true,
  scale: true,
  bit: true,
  registers: true,
};

export function holdsBits(table: Table): boolean {
  return table === 'coil' || table === 'discrete';
}

/** Throws what `read` would throw for these values, without a device. */
export function checkModbusValues(values: Readonly<Record<string, ModbusValue>>): void {
  toFields(values);
}

export function toFields(values: Readonly<Record<string, ModbusValue>>): Field[] {
  const entries = Object.entries(values);
  if (entries.length > MAX_VALUES) throw invalidOption(`Read up to ${MAX_VALUES} values at once.`);
  return entries.map(([name, value]) => toField(name, value));
}

export function toField(name: string, value: ModbusValue): Field {
  const of = `of ${show(name)}`;
  warnOfUnknownOptions('A Modbus value', value, KEYS);
  const table = checkChoice(`The table ${of}`, value?.table, TABLES);
  const isBit = holdsBits(table) || value.bit !== undefined;
  const type = checkChoice(`The type ${of}`, value.type ?? (isBit ? 'bit' : 'uint16'), TYPES);
  if (isBit && type !== 'bit') throw invalidOption(`The type ${of} can only be bit, not ${type}.`);
  if (holdsBits(table) && value.bit !== undefined)
    throw invalidOption(`The table ${of} has one bit at each address, so leave out bit.`);
  if (value.registers !== undefined && type !== 'string')
    throw invalidOption(`The type ${of} fixes its length, so leave out registers.`);
  const { scale } = value;
  if (scale !== undefined && (type === 'bit' || type === 'string'))
    throw invalidOption(`The type ${of} is ${type}, which has no scale.`);
  if (scale !== undefined && (!Number.isFinite(scale) || scale === 0))
    throw invalidOption(`The scale ${of} must be a number other than 0, not ${show(scale)}.`);
  const count =
    REGISTERS[type] ??
    checkInteger(`The count of registers ${of}`, value.registers, 1, MAX_COUNT.readRegisters);
  const isInRegister = type === 'bit' && !holdsBits(table);
  return {
    name,
    table,
    address: checkInteger(`The address ${of}`, value.address, 0, ADDRESSES - count),
    count,
    type,
    swapsBytes: checkChoice(`The byteOrder ${of}`, value.byteOrder ?? 'big', ORDERS) === 'little',
    swapsWords: checkChoice(`The wordOrder ${of}`, value.wordOrder ?? 'big', ORDERS) === 'little',
    scale,
    bit: isInRegister ? checkInteger(`The bit ${of}`, value.bit, 0, 15) : 0,
  };
}
