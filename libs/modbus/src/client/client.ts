import { FerruleError, type CloseOptions } from '@ferrule/base';
import { DEFAULT_GRACE_MS, readLimits, warnOfUnknownOptions } from '@ferrule/base/internal';
import * as encode from '../codec/encode-request.js';
import { BROADCAST_UNIT, type ModbusFraming } from '../codec/frame.js';
import {
  ADDRESSES,
  describeRequest,
  EXCEPTION_FLAG,
  FUNCTION,
  isRead,
} from '../codec/functions.js';
import {
  ACCESS,
  decodeIdentification,
  encodeIdentificationRequest,
  type DeviceIdentification,
} from '../codec/identification.js';
import { unpackBits, unpackRegisters } from '../codec/packing.js';
import { checkChoice, checkInteger, invalidOption, ModbusError } from '../errors.js';
import { toFields, type ModbusReading, type ModbusValue } from '../values/field.js';
import { readFields } from '../values/read-fields.js';
import { RefusedGaps } from '../values/refused-gaps.js';
import { encodeValueWrite } from '../values/write-value.js';
import { closedError, type RequestQueue } from './request-queue.js';
import { REQUEST_OPTIONS, type ModbusReadOptions, type ModbusRequestOptions } from './options.js';

interface ClientSettings {
  line: RequestQueue;
  framing: ModbusFraming;
  unit: number;
  timeoutMs: number;
  release(graceMs: number): Promise<void>;
}

type Options = ModbusRequestOptions;

// The function code and the count of bytes.
const DATA_START = 2;
const LEVELS = ['basic', 'regular', 'extended'] as const;

/** Requests may be made at any time, and are sent in turn. Addresses count from 0. */
export class ModbusClient implements AsyncDisposable {
  readonly #settings: ClientSettings;
  readonly #refusedGaps = new RefusedGaps();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(settings: ClientSettings) {
    this.#settings = settings;
  }

  get isConnected(): boolean {
    return !this.#closing && this.#settings.line.isConnected;
  }

  readCoils(address: number, count: number, options?: Options): Promise<boolean[]> {
    return this.#readBits(FUNCTION.readCoils, address, count, options);
  }

  readDiscreteInputs(address: number, count: number, options?: Options): Promise<boolean[]> {
    return this.#readBits(FUNCTION.readDiscreteInputs, address, count, options);
  }

  readHoldingRegisters(address: number, count: number, options?: Options): Promise<number[]> {
    return this.#readRegisters(FUNCTION.readHoldingRegisters, address, count, options);
  }

  readInputRegisters(address: number, count: number, options?: Options): Promise<number[]> {
    return this.#readRegisters(FUNCTION.readInputRegisters, address, count, options);
  }

  async writeCoil(address: number, value: boolean, options?: Options): Promise<void> {
    await this.#ask(encode.encodeWriteCoil(address, value), options);
  }

  async writeCoils(address: number, values: ArrayLike<boolean>, options?: Options): Promise<void> {
    await this.#ask(encode.encodeWriteCoils(address, values), options);
  }

  async writeRegister(address: number, value: number, options?: Options): Promise<void> {
    await this.#ask(encode.encodeWriteRegister(address, value), options);
  }

  async writeRegisters(
    address: number,
    values: ArrayLike<number>,
    options?: Options,
  ): Promise<void> {
    await this.#ask(encode.encodeWriteRegisters(address, values), options);
  }

  /** The register becomes `(old & andMask) | (orMask & ~andMask)`. */
  async maskWriteRegister(
    address: number,
    andMask: number,
    orMask: number,
    options?: Options,
  ): Promise<void> {
    await this.#ask(encode.encodeMaskWrite(address, andMask, orMask), options);
  }

  /** Writes, and then reads, in one request. */
  async readWriteRegisters(
    readAddress: number,
    readCount: number,
    writeAddress: number,
    values: ArrayLike<number>,
    options?: Options,
  ): Promise<number[]> {
    const pdu = encode.encodeReadWrite(readAddress, readCount, writeAddress, values);
    return unpackRegisters(await this.#ask(pdu, options), DATA_START);
  }

  /** The default `level` is `regular`. A device that has less gives what it has. */
  async readDeviceIdentification(
    options: Options & { level?: 'basic' | 'regular' | 'extended' } = {},
  ): Promise<DeviceIdentification> {
    const { level = 'regular', ...rest } = options;
    const access = ACCESS[checkChoice('level', level, LEVELS)];
    const found: DeviceIdentification = {};
    for (let id = 0; ;) {
      const reply = await this.#ask(encodeIdentificationRequest(access, id), rest);
      const nextId = decodeIdentification(reply, found);
      if (nextId === undefined) return found;
      if (nextId <= id)
        throw new FerruleError('MODBUS_BAD_REPLY', "The device's identification runs in a circle.");
      id = nextId;
    }
  }

  /** Reads typed values by name, in as few requests as the device allows. */
  async read<const Values extends Readonly<Record<string, ModbusValue>>>(
    values: Values,
    options: ModbusReadOptions = {},
  ): Promise<{ -readonly [Name in keyof Values]: ModbusReading<Values[Name]> }> {
    const { maxGap = ADDRESSES, ...rest } = options;
    const readings = await readFields(toFields(values), {
      unit: rest.unit ?? this.#settings.unit,
      maxGap: checkInteger('maxGap', maxGap, 0, ADDRESSES),
      refusedGaps: this.#refusedGaps,
      read: async (code, address, count) =>
        (await this.#ask(encode.encodeRead(code, address, count), rest)).subarray(DATA_START),
    });
    return readings as { [Name in keyof Values]: ModbusReading<Values[Name]> };
  }

  /** Writes one typed value, in one request. */
  async write(
    target: ModbusValue,
    value: number | bigint | boolean | string,
    options?: Options,
  ): Promise<void> {
    await this.#ask(encodeValueWrite(target, value), options);
  }

  /** Requests that have been made may finish within `graceMs`. */
  close(options: CloseOptions = {}): Promise<void> {
    warnOfUnknownOptions('modbusClient.close', options, { graceMs: true });
    return (this.#closing ??= this.#settings.release(options.graceMs ?? DEFAULT_GRACE_MS));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #readBits(
    code: number,
    from: number,
    count: number,
    options?: Options,
  ): Promise<boolean[]> {
    const reply = await this.#ask(encode.encodeRead(code, from, count), options);
    return unpackBits(reply.subarray(DATA_START), count);
  }

  async #readRegisters(
    code: number,
    from: number,
    count: number,
    options?: Options,
  ): Promise<number[]> {
    const reply = await this.#ask(encode.encodeRead(code, from, count), options);
    return unpackRegisters(reply, DATA_START);
  }

  async #ask(pdu: Buffer, options: Options | undefined): Promise<Buffer> {
    if (this.#closing) throw closedError();
    const { line, framing } = this.#settings;
    let { unit, timeoutMs } = this.#settings;
    if (options) {
      warnOfUnknownOptions('A Modbus request', options, REQUEST_OPTIONS);
      unit = checkInteger('unit', options.unit ?? unit, 0, 0xff);
      ({ timeoutMs } = readLimits({ timeoutMs }, options));
    }
    const isBroadcast = framing === 'rtu' && unit === BROADCAST_UNIT;
    if (isBroadcast && (isRead(pdu) || pdu[0] === FUNCTION.readWriteRegisters))
      throw invalidOption('In RTU, unit 0 is a broadcast, which cannot read. Name the unit.');
    const reply = await line.request({ unit, pdu, timeoutMs }, options?.signal);
    if (reply.readUInt8(0) < EXCEPTION_FLAG) return reply;
    throw new ModbusError(reply.readUInt8(1), `Unit ${unit} refused ${describeRequest(pdu)}`);
  }
}
