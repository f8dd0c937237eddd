// Modbus devices that are not ours, and ours for their clients. Each lasts for one test.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { modbusServer } from '@ferrule/modbus';
import { dial, listen } from '@ferrule/net';
import ModbusRTU from 'modbus-serial';
import { onTestFinished } from 'vitest';
import { serialCable } from '../../libs/net/src/transports/transports.fixture.js';
import { identity, tempFile } from '../programs/peers.fixture.js';
import { freePort, start } from '../programs/programs.fixture.js';

// The system's own, since that is the one for which its packages are installed.
const PYTHON = '/usr/bin/python3';
const FIND =
  'import importlib.util as u; assert u.find_spec("pymodbus") and u.find_spec("serial_asyncio")';
export const hasPymodbus = spawnSync(PYTHON, ['-c', FIND]).status === 0;

export const pathOf = (url: string) => url.slice('serial:'.length).split('?')[0]!;

export async function startPymodbus(kind: 'tcp' | 'tls' | 'rtu-over-tcp' | 'serial') {
  const ends = kind === 'serial' ? (await serialCable()).urls : undefined;
  const files = kind === 'tls' ? [tempFile(identity.key), tempFile(identity.cert)] : [];
  const script = join(import.meta.dirname, 'device.fixture.py');
  const python = start([PYTHON, script, kind, ...(ends ? [pathOf(ends[1])] : files)]);
  const port = Number((await python.prints(/^ready (\d+)\n/m))[1]);
  return {
    port,
    url: ends?.[0] ?? `${kind === 'tls' ? 'tls' : 'tcp'}://127.0.0.1:${port}`,
    /** The address of its latest client. */
    client: async () => (await python.prints(/client (\S+)\n$/))[1],
  };
}

/** Holds what the pymodbus device holds, without the typed values. */
export async function startModbusSerial(kind: 'tcp' | 'serial') {
  const [holding, coils] = [Array(1000).fill(0), Array(3000).fill(false)];
  const vector = {
    getCoil: (address) => coils[address],
    getDiscreteInput: (address) => address % 3 === 0,
    getInputRegister: (address, unit) => 1000 * unit + address,
    getHoldingRegister(address) {
      if (address >= holding.length) throw { modbusErrorCode: 2 };
      return holding[address];
    },
    setCoil: (address, value) => void (coils[address] = value),
    setRegister: (address, value) => void (holding[address] = value),
    readDeviceIdentification: () => ({ 0: 'Acme', 1: 'M-7', 2: '1.2' }),
  };
  const ends = kind === 'serial' ? (await serialCable()).urls : undefined;
  const port = await freePort();
  const { ServerSerial, ServerTCP } = ModbusRTU as any;
  const server = ends
    ? new ServerSerial(vector, { path: pathOf(ends[1]), baudRate: 115200, unitID: 255 })
    : new ServerTCP(vector, { host: '127.0.0.1', port, unitID: 255 });
  await once(server, 'initialized');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return { url: ends?.[0] ?? `tcp://127.0.0.1:${port}` };
}

export async function startOurDevice(kind: 'tcp' | 'serial', adapters = []) {
  const holding: number[] = Array(200).fill(0);
  const coils: boolean[] = Array(200).fill(false);
  const from =
    (table) =>
    ({ address, count }) =>
      table.slice(address, address + count);
  const into =
    (table) =>
    ({ address, values }) =>
      table.splice(address, values.length, ...values);
  const device = modbusServer({
    units: [1],
    readCoils: from(coils),
    readDiscreteInputs: from([true, false, true]),
    readHoldingRegisters: from(holding),
    readInputRegisters: from([0x4366, 0x199a]),
    writeCoils: into(coils),
    writeRegisters: into(holding),
    maskWriteRegister: ({ address, andMask, orMask }) =>
      (holding[address] = (holding[address]! & andMask) | (orMask & ~andMask)),
    readWriteRegisters({ readAddress, readCount, writeAddress, values }) {
      into(holding)({ address: writeAddress, values });
      return from(holding)({ address: readAddress, count: readCount });
    },
    readDeviceIdentification: () => ({ vendorName: 'Acme', productCode: 'M-7', revision: '1.2' }),
  });
  if (kind === 'tcp') {
    const server = await listen('tcp://127.0.0.1:0', { adapters, protocols: [device] });
    onTestFinished(() => server.close({ graceMs: 0 }));
    return { url: server.url, port: server.port, holding, coils };
  }
  const { urls } = await serialCable();
  const line = await dial(urls[1], { adapters });
  onTestFinished(() => line.destroy());
  device.accept(line);
  return { url: urls[0], port: 0, holding, coils };
}
