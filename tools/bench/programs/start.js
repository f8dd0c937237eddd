import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { freePort } from '../../peers/server.js';
import { root } from '../../workspace.js';
import { CORES, scratchFolder } from './machine.js';

const running = new Set();

process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export const script = (path, ...args) => [join(import.meta.dirname, '..', path), ...args];
export const ferrule = (...args) => [join(root, 'dist/cli/main.js'), ...args, '--port', '0'];
/** Node's arguments for a server whose `collect` is to work. */
export const COLLECTOR = ['--import', ...script('servers/collect-on-request.js')];

/** Starts a program on one core. `nextLine` gives its output, and fails if it has ended. */
export function startProgram(command, { core = CORES.measured, env } = {}) {
  const child = spawn('taskset', ['-c', core, ...command], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...env },
  });
  running.add(child);
  const exited = once(child, 'exit').then(() => running.delete(child));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    pid: child.pid,
    async nextLine() {
      const { value, done } = await lines.next();
      if (done) throw new Error(`${command.join(' ')} has ended.`);
      return value;
    },
    tell: (line) => child.stdin.write(`${line}\n`),
    stop: () => (child.kill('SIGKILL'), exited),
  };
}

/** Starts a Node server that names its port in its first line. */
export async function startServer(args, options) {
  const startedAt = performance.now();
  const program = startProgram([process.execPath, ...args], options);
  const port = Number(/:(\d+)$/.exec(await program.nextLine())[1]);
  return {
    ...program,
    port,
    startUpMs: performance.now() - startedAt,
    /** Collects the garbage, and gives the bytes that are left on the heap. */
    async collect() {
      program.tell('collect');
      for (;;) {
        const [, bytes] = /^heap (\d+)$/.exec(await program.nextLine()) ?? [];
        if (bytes) return Number(bytes);
      }
    },
  };
}

export async function startMosquitto({ noDelay }, options) {
  const port = await freePort();
  const config = join(scratchFolder(), 'mosquitto.conf');
  const settings = [
    `listener ${port} 127.0.0.1`,
    'allow_anonymous true',
    'persistence false',
    `set_tcp_nodelay ${noDelay}`,
    'max_queued_messages 0',
    'connection_messages false',
    'log_type information',
    'log_dest stdout',
  ];
  writeFileSync(config, `${settings.join('\n')}\n`);
  const startedAt = performance.now();
  const program = startProgram(['stdbuf', '-oL', 'mosquitto', '-c', config], options);
  while (!(await program.nextLine()).includes('running'));
  return { ...program, port, startUpMs: performance.now() - startedAt };
}
