import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createLogger, type LoggerOptions } from './index.js';

export function tempFile() {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-log-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'app.log');
}

export const parseLines = (content: string) =>
  content
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export const readLines = (file: string) => parseLines(readFileSync(file, 'utf8'));

export function recording(options: LoggerOptions = {}) {
  const written: string[] = [];
  const log = createLogger({ ...options, output: { write: (line) => written.push(line) } });
  return { log, written, lines: () => parseLines(written.join('')) };
}

/** Runs a program in which `createLogger` and `fs` are imported. `before` is a shell command. */
export function startProgram(code: string, before = 'true') {
  const library = new URL('../dist/index.js', import.meta.url);
  const source = `import { createLogger } from '${library}'; import fs from 'node:fs'; ${code}`;
  const node = [process.execPath, '--expose-gc', '--input-type=module', '-e', source];
  // nx forces colours, which would be in what the program prints.
  const env = { ...process.env, FORCE_COLOR: undefined };
  const child = spawn('sh', ['-c', `${before}; exec "$@"`, 'sh', ...node], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

export async function runProgram(code: string, before?: string) {
  const child = startProgram(code, before);
  const [stdout, stderr, [status, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ]);
  return { stdout, stderr, status: status ?? signal };
}
