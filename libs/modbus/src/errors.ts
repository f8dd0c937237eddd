import { FerruleError } from '@ferrule/base';

export const EXCEPTION = {
  illegalFunction: 1,
  illegalDataAddress: 2,
  illegalDataValue: 3,
  serverDeviceFailure: 4,
  gatewayTargetFailed: 11,
} as const;

const EXCEPTIONS: Record<number, { code: string; meaning: string }> = {
  1: {
    code: 'MODBUS_ILLEGAL_FUNCTION',
    meaning: 'illegal function. The device does not offer it; try another table',
  },
  2: {
    code: 'MODBUS_ILLEGAL_DATA_ADDRESS',
    meaning:
      'illegal data address. Check the table, and count addresses from 0: 40001 is holding register 0',
  },
  3: {
    code: 'MODBUS_ILLEGAL_DATA_VALUE',
    meaning: 'illegal data value. The device refuses this value or count',
  },
  4: {
    code: 'MODBUS_SERVER_DEVICE_FAILURE',
    meaning: 'server device failure. The device could not carry it out',
  },
  5: {
    code: 'MODBUS_ACKNOWLEDGE',
    meaning: 'acknowledge. The device has accepted it, and needs long to finish',
  },
  6: { code: 'MODBUS_SERVER_DEVICE_BUSY', meaning: 'server device busy. Try again later' },
  7: {
    code: 'MODBUS_NEGATIVE_ACKNOWLEDGE',
    meaning: 'negative acknowledge. The device cannot run this program',
  },
  8: {
    code: 'MODBUS_MEMORY_PARITY_ERROR',
    meaning: "memory parity error. The device's memory is damaged",
  },
  10: {
    code: 'MODBUS_GATEWAY_PATH_UNAVAILABLE',
    meaning: 'gateway path unavailable. It has no route to this unit',
  },
  11: {
    code: 'MODBUS_GATEWAY_TARGET_FAILED',
    meaning:
      'gateway target device failed to respond. Check the unit number and the line behind the gateway',
  },
};

/** A Modbus exception: what a device answers, and what a server's handler throws to refuse. */
export class ModbusError extends FerruleError {
  override name = 'ModbusError';
  readonly exceptionCode: number;

  /** `context` starts the message, and is not sent. */
  constructor(exceptionCode: number, context: string = 'The request was refused') {
    checkInteger('An exception code', exceptionCode, 1, 0xff);
    const { code, meaning } = EXCEPTIONS[exceptionCode] ?? {
      code: 'MODBUS_EXCEPTION',
      meaning: "not a standard one. See the device's manual",
    };
    super(code, `${context} with exception ${exceptionCode}: ${meaning}.`);
    this.exceptionCode = exceptionCode;
  }
}

export function invalidOption(message: string): FerruleError {
  return new FerruleError('INVALID_OPTION', message);
}

export function isIntegerIn(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
}

export function checkInteger(what: string, value: unknown, min: number, max: number): number {
  if (isIntegerIn(value, min, max)) return value;
  throw invalidOption(`${what} must be a whole number from ${min} to ${max}, not ${show(value)}.`);
}

export function checkChoice<T extends string>(what: string, value: unknown, of: readonly T[]): T {
  if (of.includes(value as T)) return value as T;
  throw invalidOption(`${what} must be one of ${of.join(', ')}, not ${show(value)}.`);
}

export function show(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 100)) : String(value);
}
