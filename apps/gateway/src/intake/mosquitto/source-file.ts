import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { FerruleError } from '@ferrule/base';
import { toText } from '../../decoding/payload.js';

/** Something in a file that is not carried over, or that its owner should know. */
export interface Remark {
  line: number;
  text: string;
}

export interface SourceLine {
  line: number;
  /** Without blanks around it. */
  text: string;
}

const MAX_FILE_BYTES = 64 * 1024 * 1024;
const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied. Copy it to where this user can read it',
};

export function importError(message: string, cause?: unknown): FerruleError {
  return new FerruleError('GATEWAY_MOSQUITTO_FILE', message, { cause });
}

/** It may be a pipe, as with `<(sudo cat FILE)`. */
export async function readSource(path: string): Promise<string> {
  const payload = await buffer(createReadStream(path, { end: MAX_FILE_BYTES })).catch(
    (cause: NodeJS.ErrnoException) => {
      const reason = REASONS[cause.code ?? ''] ?? cause.message;
      throw importError(`Cannot read ${path}: ${reason}.`, cause);
    },
  );
  if (payload.length > MAX_FILE_BYTES)
    throw importError(`${path} has more than ${MAX_FILE_BYTES} bytes. Import it in parts.`);
  return toText({ payload });
}

/** Those that are neither empty nor a comment. */
export function* linesOf(source: string): Generator<SourceLine, void, void> {
  let line = 0;
  for (const [written] of source.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    const text = written.trim();
    line++;
    if (text !== '' && !text.startsWith('#')) yield { line, text };
  }
}

/** Why a name or a topic cannot be what its author meant. */
export function findUnreadable(text: string): string | undefined {
  if (text.includes('\uFFFD')) return 'is not UTF-8';
  return /[\p{Cc}\p{Cs}]/u.test(text) ? 'has a tab or another control character' : undefined;
}

/** For a terminal, which a control character could steer. */
export function quote(text: string): string {
  return `"${text.slice(0, 200).replace(/\p{Cc}/gu, '\uFFFD')}"`;
}
