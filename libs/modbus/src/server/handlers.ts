import type { ConnectionInfo } from '@ferrule/net';
import type { DeviceIdentification } from '../codec/identification.js';

/** A handler of the server. `info` tells who asks, such as by a client certificate. */
type Handler<Request, Result = unknown> = (
  request: Request & { unit: number; info: ConnectionInfo },
) => Result | PromiseLike<Result>;

interface Range {
  address: number;
  count: number;
}

/** A read that gives fewer values than `count` is answered with "illegal data address". */
export interface ModbusHandlers {
  readCoils?: Handler<Range, ArrayLike<boolean | number>>;
  readDiscreteInputs?: Handler<Range, ArrayLike<boolean | number>>;
  readHoldingRegisters?: Handler<Range, ArrayLike<number>>;
  readInputRegisters?: Handler<Range, ArrayLike<number>>;
  /** Without it, `writeCoils` is given the one value. */
  writeCoil?: Handler<{ address: number; value: boolean }>;
  writeCoils?: Handler<{ address: number; values: boolean[] }>;
  /** Without it, `writeRegisters` is given the one value. */
  writeRegister?: Handler<{ address: number; value: number }>;
  writeRegisters?: Handler<{ address: number; values: number[] }>;
  /** The register is to become `(old & andMask) | (orMask & ~andMask)`. */
  maskWriteRegister?: Handler<{ address: number; andMask: number; orMask: number }>;
  /** The write comes first. */
  readWriteRegisters?: Handler<
    { readAddress: number; readCount: number; writeAddress: number; values: number[] },
    ArrayLike<number>
  >;
  readDeviceIdentification?: Handler<object, DeviceIdentification>;
}
