import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bytesTest } from '../../../../../tools/fuzz/index.js';
import { parseMosquittoHash } from '../../access/mosquitto-hash.js';
import { tempFolder } from '../../gateway.fixture.js';
import { parseAclFile } from './acl-file.js';
import { parsePasswordFile } from './password-file.js';
import { planImport } from './plan.js';

const HASH = `$7$101$${'s'.repeat(16)}$${'h'.repeat(86)}==`;
const PASSWORDS = `# accounts\nzoë:${HASH}\npump 1 : ${HASH}\n`;
const ACL = `user zoë\ntopic read a b/#\ntopic c\n\npattern write d/%u/%c\nuser pump 1\ntopic deny e\n`;

async function plan(passwords: string | Buffer, acl?: string | Buffer) {
  const folder = tempFolder();
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const files = { passwords: write('passwd', passwords), acl: acl && write('acl', acl) };
  const { devices, leftOut } = await planImport(files);
  return {
    devices: devices.map(({ name, publish, subscribe, acl }) => ({
      name,
      publish,
      subscribe,
      acl,
    })),
    leftOut: leftOut.map((text) => text.slice(folder.length + 1)),
  };
}

test.each<[string, (text: string) => string | Buffer]>([
  ['as they are', (text) => text],
  ['from Windows', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
  ['indented, without a last line end', (text) => text.replaceAll('\n', ' \n\t').trimEnd()],
])('reads files %s', async (_, save) => {
  const patterns = { publish: ['d/%u/%c'], subscribe: [], deny: [] };
  expect(await plan(save(PASSWORDS), save(ACL))).toEqual({
    devices: [
      { name: 'zoë', publish: ['c'], subscribe: ['a b/#', 'c'], acl: { deny: [], patterns } },
      { name: 'pump 1', publish: [], subscribe: [], acl: { deny: ['e'], patterns } },
    ],
    leftOut: [],
  });
});

test('lists what cannot be carried over by its line, and repeats no password', async () => {
  const passwords = [
    `a:${HASH}`,
    'plain:s3cret',
    's3cret',
    'argon:$argon2id$v=19$m=47104,t=1,p=1$c2FsdA$aGFzaA',
    `cut:${HASH.slice(0, -9)}`,
    `slow:${HASH.replace('101', '1000001')}`,
    `${'x'.repeat(129)}:${HASH}`,
    `many:${HASH}`,
    `a:${HASH}`,
  ];
  const many = Array.from({ length: 1001 }, (_, n) => `topic t/${n}`);
  const acl = [
    'topic #',
    'user cert',
    'pattern write $SYS/broker/connection/%c/state',
    'user many',
  ];
  const { devices, leftOut } = await plan(passwords.join('\n'), [...acl, ...many].join('\n'));
  expect(devices.map(({ name }) => name)).toEqual(['a']);
  expect(leftOut).toEqual(
    [
      ...['passwd, line 1: .*again in line 9', 'line 2: .*not hashed', 'line 3: .*NAME:HASH'],
      ...['line 4: .*neither', 'line 5: .*damaged', 'line 6: .*rounds', 'line 7: .*128'],
      ...[
        'line 8: .*1000 rules',
        'acl, line 1: .*anonymous',
        'line 2: .*no password',
        'line 3: .*SYS',
      ],
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(leftOut.join()).not.toContain('s3cret');
});

test.each([
  ['topic Deny a', 'not "Deny"'],
  ['topic a # why', 'not "a"'],
  ['topic deny\ta', 'a tab'],
  ['topic deny a#', 'no MQTT filter'],
  ['user', 'a name'],
  ['plain:s3cret', 'expected user, topic or pattern'],
  ['topic deny küche', 'not UTF-8'],
])('stops at the rule %j', async (rule, fault) => {
  await expect(plan(PASSWORDS, Buffer.from(`# für\n${rule}`, 'latin1'))).rejects.toMatchObject({
    code: 'GATEWAY_MOSQUITTO_FILE',
    message: expect.stringMatching(`acl, line 2: .*${fault}`),
  });
});

test('stops if a file is not of its kind, or cannot be read', async () => {
  await expect(plan(PASSWORDS, '# empty\n')).rejects.toThrow(/no user and no pattern/);
  await expect(plan(ACL)).rejects.toThrow(/has no account .*line 1/);
  await expect(planImport({ passwords: join(tempFolder(), 'x') })).rejects.toThrow(/no such file/);
});

const parsePasswords = (bytes: Buffer) => parsePasswordFile(bytes.toString());

bytesTest(
  'a password file gives only accounts whose hash can be checked',
  { samples: [PASSWORDS], words: [':', '$', '\r', '$6$'], runs: 300, parse: parsePasswords },
  (bytes: Buffer) => {
    for (const [name, { hash }] of parsePasswords(bytes).accounts) {
      expect(name).toMatch(/^\P{Cc}{1,128}$/u);
      expect(parseMosquittoHash(hash)?.digest).toHaveLength(64);
    }
  },
);

const faultOfAcl = (bytes: Buffer) => {
  try {
    return void parseAclFile(bytes.toString(), 'acl');
  } catch (error: any) {
    return error.message;
  }
};

bytesTest(
  'an ACL is read, or refused by its line',
  { samples: [ACL], words: [' ', '\n', '#', '+', 'deny'], runs: 300, parse: faultOfAcl },
  (bytes: Buffer) => expect(faultOfAcl(bytes) ?? 'acl, line 1: ').toMatch(/^acl, line \d+: /),
);
