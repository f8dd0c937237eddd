import { setTimeout as sleep } from 'node:timers/promises';
import type { WebSocket } from '@ferrule/websocket';
import type { Command } from 'commander';
import { DIAL_VARIABLES } from '../clients/dial-flags.js';
import { addHttpFlags, toHttpOptions } from '../clients/http-flags.js';
import { exitWhenOutputCloses, inputLines, print, printable } from '../clients/terminal.js';
import { parseSeconds } from '../flags.js';
import { helpNotes } from '../help.js';

interface WsFlags {
  subprotocol?: string;
  deflate?: boolean;
  wait: number;
}

// Normal, going away, and no code at all.
const CLEAN_CODES = [1000, 1001, 1005];

export function wsCommand(program: Command): void {
  addHttpFlags(program.command('ws'))
    .description('send each line of standard input over a WebSocket, and print each message')
    .argument('<url>', 'ws://… or wss://…')
    .option('--subprotocol <names>', 'those to offer, with commas between them')
    .option('--deflate', 'offer permessage-deflate')
    .option(
      '--wait <seconds>',
      'after the last line, close once nothing has come for this long',
      parseSeconds,
      1,
    )
    .addHelpText(
      'after',
      helpNotes({
        variables: DIAL_VARIABLES,
        examples: [
          'ws ws://127.0.0.1:8080/ws/echo',
          'ws -u admin ws://127.0.0.1:8080/api/live < /dev/null',
        ],
      }),
    )
    .action(run);
}

async function run(url: string, flags: WsFlags, command: Command): Promise<void> {
  const options = toHttpOptions(command, url, ['ws', 'wss', 'http', 'https']);
  const { connectWebSocket } = await import('@ferrule/websocket');
  const subprotocol = flags.subprotocol?.split(',').map((each) => each.trim());
  const socket = await connectWebSocket(url, {
    ...options,
    subprotocol,
    perMessageDeflate: flags.deflate,
  });
  exitWhenOutputCloses();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void socket.close());
  let printed = 0;
  let badInput: unknown;
  sendInput(socket, 1000 * flags.wait, () => printed).catch((error: unknown) => {
    // That the socket has closed is reported below.
    if (socket.isOpen) badInput = error;
    return socket.close();
  });
  for await (const message of socket) {
    await print(toOutput(message));
    printed++;
  }
  const { code, reason } = await socket.closed;
  process.stdin.destroy();
  if (badInput) throw badInput;
  if (!CLEAN_CODES.includes(code))
    throw new Error(`the WebSocket closed with ${code} ${printable(reason)}`.trim());
}

/** With no input at all, the command only listens, until either side closes. */
async function sendInput(socket: WebSocket, waitMs: number, printed: () => number): Promise<void> {
  let sent = 0;
  for await (const line of inputLines()) {
    sent++;
    if (!socket.send(line)) await socket.drained();
  }
  if (sent === 0) return;
  for (let before = -1; before !== printed() || process.stdout.writableLength > 0;) {
    before = printed();
    await sleep(waitMs, undefined, { signal: socket.signal });
  }
  await socket.close();
}

function toOutput(message: string | Buffer): string | Buffer {
  if (typeof message === 'string')
    return `${process.stdout.isTTY ? printable(message) : message}\n`;
  return process.stdout.isTTY ? `${message.toString('hex')}\n` : message;
}
