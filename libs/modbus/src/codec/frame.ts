import { checkChoice } from '../errors.js';

/** `tcp` leads a PDU with a header that numbers it. `rtu` gives it a unit and a CRC. */
export type ModbusFraming = 'tcp' | 'rtu';

export interface Frame {
  /** Always 0 in RTU. */
  transaction: number;
  unit: number;
  pdu: Buffer;
}

/** In RTU, every device carries out a write to this unit, and none answers. */
export const BROADCAST_UNIT = 0;

export function chooseFraming(given: ModbusFraming | undefined, isSerial: boolean): ModbusFraming {
  return checkChoice('framing', given ?? (isSerial ? 'rtu' : 'tcp'), ['tcp', 'rtu']);
}
