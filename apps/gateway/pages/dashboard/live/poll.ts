import { setText } from '../../shared/dom.js';
import { messageOf } from '../../shared/request.js';
import { read } from '../api.js';
import { repeat } from './pace.js';

const POLL_MS = 3000;

/** Keeps a list fresh that has no live feed. Gives a function that loads it at once. */
export function poll<Result>(
  path: string,
  show: (result: Result) => void,
  { problem, signal }: { problem: HTMLElement; signal: AbortSignal },
): () => void {
  async function load(): Promise<void> {
    try {
      show(await read<Result>(path, { signal }));
      setText(problem, '');
    } catch (error) {
      setText(problem, messageOf(error));
    }
  }
  return repeat(load, POLL_MS, signal);
}
