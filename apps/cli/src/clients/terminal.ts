import { createInterface } from 'node:readline';

/** A reader such as `head` may leave early, which is no failure. */
export function exitWhenOutputCloses(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE')
      console.error(`ferrule: the output cannot be written: ${error.message}`);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });
}

/** Resolves once the system has taken it, and never if the output has closed. */
export function print(output: string | Buffer): Promise<void> {
  return new Promise((resolve) => process.stdout.write(output, (error) => error ?? resolve()));
}

/** A peer's text must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/(?![\t\n])\p{Cc}/gu, '\ufffd');
}

/** The lines of standard input, without a byte order mark or any kind of line end. */
export async function* inputLines(): AsyncGenerator<string, void, void> {
  let isFirst = true;
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    // Decoding has put this in place of each byte that it could not read.
    if (line.includes('\ufffd')) throw new Error('the input is not UTF-8. Save it as UTF-8.');
    yield isFirst ? line.replace(/^\ufeff/, '') : line;
    isFirst = false;
  }
}
