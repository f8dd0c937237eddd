import { createReadStream, openAsBlob, statSync } from 'node:fs';
import type { ClientResponse } from '@ferrule/http';
import type { Command } from 'commander';
import { DIAL_VARIABLES } from '../clients/dial-flags.js';
import { addHttpFlags, toHttpOptions } from '../clients/http-flags.js';
import { save } from '../clients/save.js';
import { exitWhenOutputCloses, print } from '../clients/terminal.js';
import { parseSeconds } from '../flags.js';
import { helpNotes } from '../help.js';
import { Progress } from '../progress.js';

interface FetchFlags {
  method?: string;
  data?: string;
  include?: boolean;
  output?: string;
  follow: boolean;
  http2?: boolean;
  timeout?: number;
}

export function fetchCommand(program: Command): void {
  addHttpFlags(program.command('fetch'))
    .description('make an HTTP request, and print the body of the response')
    .argument('<url>', 'http://… or https://…')
    .option('-X, --method <method>', 'the method (default: GET, or POST with --data)')
    .option('-d, --data <text>', 'the body; @FILE sends a file, and @- standard input')
    .option('-i, --include', 'print the status and the headers first')
    .option('-o, --output <file>', 'write the body of a successful response here')
    .option('--no-follow', 'do not follow redirects')
    .option('--http2', 'use HTTP/2: always for http://, and for https:// if the server has it')
    .option('--timeout <seconds>', 'for the whole request (default: none)', parseSeconds)
    .addHelpText(
      'after',
      helpNotes({
        variables: DIAL_VARIABLES,
        examples: [
          'fetch -i http://127.0.0.1:8080/json',
          'fetch -u admin -o all.csv "http://127.0.0.1:8080/api/messages?format=csv"',
          "fetch -X PUT -H 'Content-Type: text/plain' -d @note.txt http://127.0.0.1:8080/",
        ],
      }),
    )
    .action(run);
}

async function run(url: string, flags: FetchFlags, command: Command): Promise<void> {
  const options = toHttpOptions(command, url, ['http', 'https']);
  const { CookieJar, HttpClient } = await import('@ferrule/http');
  const client = new HttpClient({
    ...options,
    http2: flags.http2 ? /^https:/i.test(url) || 'prior-knowledge' : false,
    cookies: new CookieJar(),
    maxInflatedBytes: 2 ** 40,
  });
  exitWhenOutputCloses();
  try {
    const response = await client.request(url, {
      method: flags.method,
      body: await toBody(flags.data),
      redirect: flags.follow ? 'follow' : 'manual',
      timeoutMs: flags.timeout && 1000 * flags.timeout,
    });
    if (flags.include) await print(Buffer.from(describeHead(response), 'latin1'));
    // An error page must not take the place of a file that is already there.
    if (flags.output !== undefined && response.ok) await save(download(response), flags.output);
    else {
      // On a terminal, the body itself shows the progress.
      const body = process.stdout.isTTY ? response.body : download(response);
      for await (const bytes of body) await print(bytes);
    }
    if (response.status >= 400)
      throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
  } finally {
    await client.close();
  }
}

async function toBody(data: string | undefined): Promise<unknown> {
  if (!data?.startsWith('@')) return data;
  const path = data.slice(1);
  if (path === '-') return process.stdin;
  // A blob can be sent again after a challenge or a redirect. Node's holds at most 4 GiB.
  const file = statSync(path);
  return file.isFile() && file.size > 0 && file.size < 2 ** 32
    ? openAsBlob(path)
    : createReadStream(path);
}

async function* download({ headers, body }: ClientResponse): AsyncGenerator<Buffer, void> {
  // The stated length is that of the compressed body.
  const length = headers.has('content-encoding') ? undefined : headers.get('content-length');
  using progress = new Progress('received');
  let doneBytes = 0;
  for await (const bytes of body) {
    doneBytes += bytes.length;
    progress.update(doneBytes, Number(length) || undefined);
    yield bytes;
  }
}

function describeHead({ version, status, statusText, headers }: ClientResponse): string {
  return [
    `HTTP/${version} ${status} ${statusText}`,
    ...[...headers].map((field) => field.join(': ')),
    '\n',
  ].join('\n');
}
