import type { ModbusClient, ModbusFraming, ModbusValue } from '@ferrule/modbus';
import { InvalidArgumentError, type Command } from 'commander';
import { addDialFlags, toDialling } from '../clients/dial-flags.js';
import { exitWhenOutputCloses, print, printable } from '../clients/terminal.js';
import { oneOf, parseCount, parseSeconds } from '../flags.js';
import { helpNotes } from '../help.js';

interface ModbusFlags extends Omit<ModbusValue, 'table' | 'address'> {
  unit: number;
  framing?: ModbusFraming;
  timeout: number;
  user?: string;
  count: number;
  json?: boolean;
  multiple?: boolean;
}

type Table = ModbusValue['table'];
type Value = number | bigint | boolean | string;

const SCHEMES = ['tcp', 'tls', 'udp', 'unix', 'serial'];
const TYPES = 'uint16 int16 uint32 int32 uint64 int64 float32 float64 bit string'.split(' ');
const ORDER = oneOf(['big', 'little']);
const WHOLE = /^(\d+|0x[\da-f]+)$/i;
const BITS: Record<string, boolean> = {
  1: true,
  true: true,
  on: true,
  0: false,
  false: false,
  off: false,
};
const MAX_COUNT = 10_000;

export function modbusCommand(program: Command): void {
  const examples = {
    read: 'modbus read tcp://10.0.0.7 input 0 --type float32 --count 3',
    write: "modbus write 'serial:/dev/ttyUSB0?baud=9600' holding 10 21.5 --unit 3 --scale 0.1",
    identify: 'modbus identify tcp://10.0.0.7',
  };
  const modbus = program
    .command('modbus')
    .description('read and write the registers and coils of a Modbus device')
    .addHelpText('after', helpNotes({ examples: Object.values(examples) }));
  const subcommand = (name: keyof typeof examples, description: string): Command =>
    addDeviceFlags(modbus.command(name))
      .description(description)
      .addHelpText('after', helpNotes({ examples: [examples[name]] }));

  addValueFlags(subcommand('read', 'print values, each after its address'))
    .option('-c, --count <count>', 'how many values, one after the other', parseCount, 1)
    .option('--json', 'print one JSON object')
    .action(read);
  addValueFlags(subcommand('write', 'write in one request, and wait for its acknowledgement'))
    .argument('<value...>', 'one typed value, or several plain registers or coils')
    .option('--multiple', 'use function 15 or 16 even for one plain register or coil')
    .action(write);
  subcommand('identify', "print the device's vendor, product and revision")
    .option('--json', 'print one JSON object')
    .action((url: string, flags: ModbusFlags, command: Command) =>
      withClient(command, url, async (client) => {
        const { objects: _, ...named } = await client.readDeviceIdentification();
        await printAll(named, flags);
      }),
    );
}

function addDeviceFlags(command: Command): Command {
  addDialFlags(command);
  command.options.find((option) => option.name() === 'user')?.hideHelp();
  return command
    .argument('<url>', 'tcp://HOST[:PORT], tls://HOST[:PORT] or serial:DEVICE?baud=9600')
    .option('--unit <number>', "the device's address on its line", parseWhole, 1)
    .option('--framing <name>', 'tcp or rtu (default: rtu on a serial line)', oneOf(['tcp', 'rtu']))
    .option('--timeout <seconds>', 'how long a reply may take', parseSeconds, 2);
}

function addValueFlags(command: Command): Command {
  return command
    .argument(
      '<table>',
      'holding, input, coil or discrete',
      oneOf(['holding', 'input', 'coil', 'discrete']),
    )
    .argument('<address>', 'from 0, as on the wire; 0x starts a hexadecimal one', parseWhole)
    .option('-t, --type <type>', `${TYPES.join(', ')} (default: uint16)`, oneOf(TYPES))
    .option('--byte-order <order>', 'in a register: big or little (default: big)', ORDER)
    .option('--word-order <order>', 'among the registers: big or little (default: big)', ORDER)
    .option('--scale <factor>', 'what the stored number is multiplied by', parseScale)
    .option('--bit <index>', 'one bit of a register, from 0 to 15', parseWhole)
    .option('--registers <count>', 'the length of a string', parseCount);
}

function read(
  url: string,
  table: Table,
  first: number,
  flags: ModbusFlags,
  command: Command,
): Promise<void> {
  if (flags.count > MAX_COUNT) command.error(`--count is at most ${MAX_COUNT}.`);
  const width = flags.registers ?? Number(/\d+$/.exec(flags.type ?? '')?.[0] ?? 16) / 16;
  const addresses = Array.from({ length: flags.count }, (_, index) => first + index * width);
  const values = Object.fromEntries(addresses.map((at) => [at, toTarget(table, at, flags)]));
  return withClient(
    command,
    url,
    async (client) => printAll(await client.read(values), flags),
    values,
  );
}

function write(
  url: string,
  table: Table,
  address: number,
  texts: string[],
  flags: ModbusFlags,
  command: Command,
): Promise<void> {
  const target = toTarget(table, address, flags);
  const values = texts.map(
    (text) => parseValue(text, target) ?? command.error(misfit(text, target)),
  );
  const isOne = values.length === 1 && !flags.multiple;
  const { type = 'uint16', byteOrder, scale, bit } = target;
  const isPlain =
    table === 'holding' && type === 'uint16' && (byteOrder ?? scale ?? bit) === undefined;
  if (!isOne && !isPlain && table !== 'coil')
    command.error('several values and --multiple are for coils and plain holding registers.');
  const send = (client: ModbusClient): Promise<void> => {
    if (isOne) return client.write(target, values[0] as Value);
    if (isPlain) return client.writeRegisters(address, values.map(Number));
    return client.writeCoils(address, values.map(Boolean));
  };
  return withClient(command, url, send, { [address]: target });
}

async function withClient(
  command: Command,
  url: string,
  work: (client: ModbusClient) => Promise<void>,
  values: Record<string, ModbusValue> = {},
): Promise<void> {
  const { unit, framing, timeout, user } = command.opts<ModbusFlags>();
  if (user !== undefined) command.error('Modbus has no users. Name the device with --unit.');
  const { adapters, tls } = toDialling(command, url, SCHEMES);
  const { checkModbusValues, connectModbus } = await import('@ferrule/modbus');
  exitWhenOutputCloses();
  let client: ModbusClient | undefined;
  try {
    checkModbusValues(values);
    const options = { unit, framing, adapters, timeoutMs: 1000 * timeout, reconnect: false };
    client = await connectModbus(url, /^tls:/i.test(url) ? { ...options, tls } : options);
    await work(client);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'INVALID_OPTION' || code === 'NET_BAD_URL') command.error(message);
    throw error;
  } finally {
    await client?.close();
  }
}

function toTarget(table: Table, address: number, flags: ModbusFlags): ModbusValue {
  const { type, byteOrder, wordOrder, scale, bit, registers } = flags;
  return { table, address, type, byteOrder, wordOrder, scale, bit, registers };
}

function isBit({ table, bit }: ModbusValue): boolean {
  return table === 'coil' || table === 'discrete' || bit !== undefined;
}

function parseValue(text: string, target: ModbusValue): Value | undefined {
  if (target.type === 'string') return text;
  if (isBit(target))
    return Object.hasOwn(BITS, text.toLowerCase()) ? BITS[text.toLowerCase()] : undefined;
  return WHOLE.test(text) || /^-\d+$/.test(text) ? BigInt(text) : parseDecimal(text);
}

function misfit(text: string, target: ModbusValue): string {
  const advice = isBit(target) ? 'Give 1, 0, on or off' : 'Give a number, such as 21.5 or 0x1f';
  return `${JSON.stringify(text)} cannot be written there. ${advice}.`;
}

function parseDecimal(text: string): number | undefined {
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : undefined;
}

function parseScale(text: string): number {
  const scale = parseDecimal(text);
  if (scale) return scale;
  throw new InvalidArgumentError('Give a number other than 0, such as 0.1.');
}

function parseWhole(text: string): number {
  if (WHOLE.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0.');
}

function printAll(values: Record<string, Value>, { json }: ModbusFlags): Promise<void> {
  const entries = Object.entries(values);
  if (!json) {
    const toLine = ([name, value]: [string, Value]): string =>
      `${name} ${printable(String(value)).replaceAll('\n', ' ')}\n`;
    return print(entries.map(toLine).join(''));
  }
  const toMember = ([name, value]: [string, Value]): string =>
    `"${name}":${typeof value === 'bigint' ? value : JSON.stringify(value)}`;
  return print(`{${entries.map(toMember).join(',')}}\n`);
}
