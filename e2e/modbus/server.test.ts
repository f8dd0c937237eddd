import { faults } from '@ferrule/net';
import ModbusRTU from 'modbus-serial';
import { describe, expect, onTestFinished, test } from 'vitest';
import { has, run } from '../programs/programs.fixture.js';
import { pathOf, startOurDevice } from './peers.fixture.js';

const badLine = () => [faults({ seed: 2, splitBytes: [1, 3], delayMs: [0, 2] })];

describe.for([
  ['over TCP', 'tcp', () => []],
  ['over TCP with faults', 'tcp', badLine],
  ['on a serial line', 'serial', () => []],
  ['on a serial line with faults', 'serial', badLine],
] as const)('our server %s', ([, kind, adapters]) => {
  const needs = kind === 'serial' ? ['socat'] : [];

  test.runIf(has('mbpoll', ...needs))('is read and written by mbpoll', async () => {
    const { url, port, holding, coils } = await startOurDevice(kind, adapters());
    const target = port ? `-p ${port} 127.0.0.1` : `-m rtu -b 115200 -P none ${pathOf(url)}`;
    const mbpoll = async (flags: string, ...values: number[]) => {
      const { stdout, stderr } = await run([
        ...`mbpoll -0 -1 -o 10 ${flags} ${target}`.split(' '),
        ...values,
      ]);
      return (
        stderr.trim() ||
        [...stdout.matchAll(/^\[\d+\]:\s+(\S+)/gm)].map(([, value]) => value).join()
      );
    };
    await mbpoll('-t 4 -r 5', 7);
    await mbpoll('-t 4 -r 6', 8, 9);
    await mbpoll('-t 0 -r 1', 1);
    await mbpoll('-t 0 -r 2', 0, 1, 1);
    expect([holding.slice(4, 9), coils.slice(0, 6).map(Number)]).toEqual([
      [0, 7, 8, 9, 0],
      [0, 1, 0, 1, 1, 0],
    ]);
    expect(await mbpoll('-t 4 -r 5 -c 3')).toBe('7,8,9');
    expect(await mbpoll('-t 0 -r 0 -c 9')).toBe('0,1,0,1,1,0,0,0,0');
    expect(await mbpoll('-t 1 -r 0 -c 3')).toBe('1,0,1');
    expect(await mbpoll('-t 3:float -B -r 0')).toBe('230.1');
    expect(await mbpoll('-t 4 -r 199 -c 2')).toMatch('Illegal data address');
  });

  test.runIf(has(...needs))('gives modbus-serial the functions that mbpoll lacks', async () => {
    const { url, port, holding } = await startOurDevice(kind, adapters());
    const client = new (ModbusRTU as any)();
    await (port
      ? client.connectTCP('127.0.0.1', { port })
      : client.connectRTUBuffered(pathOf(url), { baudRate: 115200 }));
    onTestFinished(() => new Promise((resolve) => client.close(resolve)));
    client.setID(1);
    expect((await client.readDeviceIdentification(1, 0)).data).toEqual({
      0: 'Acme',
      1: 'M-7',
      2: '1.2',
    });
    // On a serial line, modbus-serial cannot receive the replies of functions 22 and 23.
    if (kind === 'serial') return;
    holding[4] = 0x12;
    await client.maskWriteRegister(4, 0xf2, 0x25);
    expect(holding[4]).toBe(0x17);
    expect((await client.readWriteRegisters(4, 3, 5, 2, [1, 2])).data).toEqual([0x17, 1, 2]);
  });
});
