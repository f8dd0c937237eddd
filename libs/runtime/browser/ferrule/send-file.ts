import { offline } from './app-error.js';

export interface UploadOptions {
  /** Gets the share of the file that has been sent, from 0 to 1. */
  onProgress?: (share: number) => void;
  signal?: AbortSignal;
}

/** Posts a file with XMLHttpRequest, since `fetch` does not tell how much it has sent. */
export function sendFile(url: URL, file: Blob, options: UploadOptions): Promise<Response> {
  const { onProgress, signal } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = (): void => request.abort();
    signal?.addEventListener('abort', abort);
    request.upload.onprogress = ({ loaded, total }) => onProgress?.(total ? loaded / total : 1);
    request.onloadend = () => {
      signal?.removeEventListener('abort', abort);
      const { status, statusText, responseText } = request;
      if (status === 0) return reject(signal?.aborted ? (signal.reason as Error) : offline());
      const headers = { 'content-type': request.getResponseHeader('content-type') ?? '' };
      resolve(new Response(responseText || null, { status, statusText, headers }));
    };
    request.open('POST', url);
    request.setRequestHeader('x-requested-with', 'ferrule');
    request.send(file);
  });
}
