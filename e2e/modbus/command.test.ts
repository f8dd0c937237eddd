import { expect, test } from 'vitest';
import { FERRULE, run } from '../programs/programs.fixture.js';
import { hasPymodbus, startOurDevice, startPymodbus } from './peers.fixture.js';

const commandFor = (url: string) => async (line: string) => {
  const [name, ...rest] = line.split(' ');
  const { status, stdout, stderr } = await run([
    ...FERRULE,
    'modbus',
    name!,
    url,
    '--timeout',
    20,
    ...rest,
  ]);
  return status === 0 ? stdout : `${status} ${stderr}`;
};

test.runIf(hasPymodbus)('ferrule modbus reads and identifies pymodbus', async () => {
  const modbus = commandFor((await startPymodbus('tcp')).url);
  expect(await modbus('read input 0x10 -c 2 --unit 2')).toBe('16 2016\n17 2017\n');
  expect(await modbus('read input 1032 -t uint64 --word-order little --json')).toBe(
    '{"1032":12345678901234567890}\n',
  );
  expect(await modbus('identify')).toBe('vendorName Acme\nproductCode M-7\nrevision 1.2\n');
  expect(await modbus('read holding 1000')).toMatch(/^1 ferrule: .*illegal data address.*\n$/);
});

test('ferrule modbus writes what it is given, and nothing that is wrong', async () => {
  const { url, holding, coils } = await startOurDevice('tcp');
  const modbus = commandFor(url);
  expect(await modbus('write holding 0 1 0xff')).toBe('');
  expect(await modbus('write holding 2 -21.5 -t int16 --scale 0.1')).toBe('');
  expect(await modbus('write coil 0 off ON')).toBe('');
  expect(await modbus('write holding 3 21,5')).toMatch(/^2 .*such as 21\.5/);
  expect(await modbus('write holding 3 1 70000')).toMatch(/^2 .*from 0 to 65535/);
  expect([holding.slice(0, 4), coils.slice(0, 2)]).toEqual([
    [1, 255, 65536 - 215, 0],
    [false, true],
  ]);
});
