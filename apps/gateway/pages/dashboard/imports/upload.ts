import type { ImportReport } from '../../../src/imports/report.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { read } from '../api.js';
import { t } from './texts.js';

/** The gateway's refusal of a file. */
export class ImportRefusal extends Error {
  readonly code: string | undefined;

  constructor(message: string, code?: string) {
    super(message);
    this.code = code;
  }
}

interface Answer {
  error?: string;
  code?: string;
}

/** Not by `fetch`, which does not tell how much it has sent. */
export async function upload(
  path: string,
  file: File,
  onSent: (share: number) => void,
  signal: AbortSignal,
): Promise<ImportReport> {
  const { csrfToken } = await read<{ csrfToken: string | null }>('/api/session', { signal });
  const request = new XMLHttpRequest();
  request.open('POST', gatewayUrl(path));
  request.responseType = 'json';
  request.setRequestHeader('content-type', 'application/octet-stream');
  request.setRequestHeader('x-csrf-token', csrfToken ?? '');
  request.setRequestHeader('x-requested-with', 'fetch');
  request.upload.onprogress = ({ loaded, total }) => onSent(loaded / total);
  signal.addEventListener('abort', () => request.abort());
  await new Promise((resolve) => {
    request.onloadend = resolve;
    request.send(file);
  });
  const { status } = request;
  if (status === 200 && request.response) return request.response as ImportReport;
  const { error, code } = (request.response ?? {}) as Answer;
  throw new ImportRefusal(error ?? (status ? t('answeredWith', `${status}`) : t('noAnswer')), code);
}
