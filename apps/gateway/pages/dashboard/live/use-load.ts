import { useSignal } from '@preact/signals';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { messageOf, RequestError } from '../../shared/request.js';
import { read } from '../api.js';
import { feed } from './feed.js';
import { paced } from './pace.js';

export interface LoadOptions {
  /** Loads again at this interval. */
  everyMs?: number | undefined;
  /** Loads again when a topic that matches one of these filters gets a message. */
  topics?: readonly string[] | undefined;
  /** The least pause between two loads for messages. */
  restMs?: number;
}

export interface Loaded<Result> {
  /** While another key is being loaded, this is still that of the one before. */
  result: Result | undefined;
  isCurrent: boolean;
  /** The message of the last failure, or empty. */
  problem: string;
}

const REST_MS = 300;
const RETRY_MS = 3000;

/** Runs `effect` for as long as the component is shown with this key. */
export function useLifetime(effect: (signal: AbortSignal) => void, key: string = ''): void {
  useLayoutEffect(() => {
    const lifetime = new AbortController();
    effect(lifetime.signal);
    return () => lifetime.abort();
  }, [key]);
}

/** Loads what `key` stands for, and keeps it fresh while the tab is in sight. */
export function useLoad<Result>(
  key: string,
  load: (signal: AbortSignal) => Promise<Result>,
  { everyMs, topics = [], restMs = REST_MS }: LoadOptions = {},
): Loaded<Result> {
  const state = useSignal<{ key?: string; result?: Result; problem: string }>({ problem: '' });
  const latest = useRef(load);
  latest.current = load;
  const onMessage = useRef(() => {});
  useLifetime(
    (signal) => feed.watch(topics, () => onMessage.current(), signal),
    JSON.stringify(topics),
  );
  const isWatching = useRef(false);
  isWatching.current = topics.length > 0;

  useLifetime((signal) => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let isDue = false;
    async function run(): Promise<void> {
      let nextMs = everyMs;
      clearTimeout(timer);
      try {
        // Otherwise a message could fall between the answer and the watch.
        if (isWatching.current) await feed.settled();
        const result = await latest.current(signal);
        if (!signal.aborted) state.value = { key, result, problem: '' };
        // The gateway is still deriving readings.
        if ((result as { complete?: boolean } | undefined)?.complete === false) nextMs = RETRY_MS;
      } catch (error) {
        if (!signal.aborted) state.value = { ...state.peek(), problem: messageOf(error) };
        if (error instanceof RequestError && (error.status ?? 500) >= 500) nextMs = RETRY_MS;
      }
      if (nextMs !== undefined && !signal.aborted) timer = setTimeout(reload, nextMs);
    }
    const runSoon = paced(run, REST_MS, signal);
    onMessage.current = paced(reload, restMs, signal);
    function reload(): void {
      isDue = document.hidden;
      if (!isDue) runSoon();
    }
    document.addEventListener('visibilitychange', () => isDue && reload(), { signal });
    feed.on('outdated', reload, signal);
    signal.addEventListener('abort', () => clearTimeout(timer));
    runSoon();
  }, key);

  const { result, problem } = state.value;
  return { result, problem, isCurrent: state.value.key === key };
}

/** `useLoad` for one `GET`. */
export function useRead<Result>(path: string, options?: LoadOptions): Loaded<Result> {
  return useLoad(path, (signal) => read<Result>(path, { signal }), options);
}
