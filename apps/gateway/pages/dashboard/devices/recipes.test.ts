import { execSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { addressOf, mosquittoLine, tasmotaLine } from './recipes.js';

const address = addressOf(['mqtt://gateway:8080'])!;

test('takes the first TCP address, also of IPv6 and with the default port', () => {
  expect(addressOf(['ws://a:1/mqtt', 'mqtts://[fd00::1]', 'mqtt://b:2'])).toMatchObject({
    host: 'fd00::1',
    port: '8883',
    isSecure: true,
  });
});

test('a shell reads a name and a password as they are', () => {
  const account = { name: "it's $HOME", password: '`echo a`; "b" \\*', publish: [] };
  const line = mosquittoLine(address, account, 'a b').replace('mosquitto_pub', "printf '%s\\n'");
  expect(execSync(line, { encoding: 'utf8' }).split('\n')).toEqual(
    expect.arrayContaining([account.name, account.password, 'a b']),
  );
});

test('offers no Tasmota line that a password would add a command to', () => {
  expect(tasmotaLine(address, { name: 'a', password: 'b; Reset 1', publish: [] })).toBeUndefined();
});
