/** The function codes. A request or a reply starts with one, and is called a PDU. */
export const FUNCTION = {
  readCoils: 1,
  readDiscreteInputs: 2,
  readHoldingRegisters: 3,
  readInputRegisters: 4,
  writeCoil: 5,
  writeRegister: 6,
  writeCoils: 15,
  writeRegisters: 16,
  maskWriteRegister: 22,
  readWriteRegisters: 23,
  readDeviceIdentification: 43,
} as const;

export type FunctionName = keyof typeof FUNCTION;

/** Set in the function code of a reply that is an exception. */
export const EXCEPTION_FLAG = 0x80;
/** Function 43 carries several interfaces, of which this is device identification. */
export const IDENTIFICATION_INTERFACE = 14;
export const COIL_ON = 0xff00;
export const ADDRESSES = 0x10000;
export const MAX_PDU_BYTES = 253;

/** How many fit in one request. */
export const MAX_COUNT = {
  readBits: 2000,
  readRegisters: 125,
  writeBits: 1968,
  writeRegisters: 123,
  writeWithRead: 121,
} as const;

const NAMES = new Map(Object.entries(FUNCTION).map(([name, code]) => [code as number, name]));

export function functionName(code: number): FunctionName | undefined {
  return NAMES.get(code) as FunctionName | undefined;
}

/** Whether a request changes nothing, so that it may be sent again. */
export function isRead(request: Buffer): boolean {
  const code = request.readUInt8(0);
  return code <= FUNCTION.readInputRegisters || code === FUNCTION.readDeviceIdentification;
}

const PHRASES: Record<FunctionName, string> = {
  readCoils: 'a read of coils',
  readDiscreteInputs: 'a read of discrete inputs',
  readHoldingRegisters: 'a read of holding registers',
  readInputRegisters: 'a read of input registers',
  writeCoil: 'a write of a coil',
  writeRegister: 'a write of a register',
  writeCoils: 'a write of coils',
  writeRegisters: 'a write of registers',
  maskWriteRegister: 'a masked write',
  readWriteRegisters: 'a write with a read',
  readDeviceIdentification: 'the request for its identification',
};

/** Names one of our own requests in a message, such as "a read of coils at address 7". */
export function describeRequest(request: Buffer): string {
  const name = functionName(request.readUInt8(0)) as FunctionName;
  const place = name === 'readDeviceIdentification' ? '' : ` at address ${request.readUInt16BE(1)}`;
  return PHRASES[name] + place;
}
