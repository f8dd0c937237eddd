export type { ModbusClient } from './client/client.js';
export { connectModbus } from './client/connect.js';
export type {
  ModbusClientOptions,
  ModbusReadOptions,
  ModbusRequestOptions,
} from './client/options.js';
export type { ModbusFraming } from './codec/frame.js';
export type { DeviceIdentification } from './codec/identification.js';
export { ModbusError } from './errors.js';
export type { ModbusHandlers } from './server/handlers.js';
export { modbusServer, type ModbusServerOptions } from './server/server.js';
export { checkModbusValues, type ModbusReading, type ModbusValue } from './values/field.js';
