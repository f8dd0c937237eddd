const watchers = new WeakMap<EventTarget, Set<() => void>>();

/**
 * Calls back when the signal aborts, and returns the function that stops this. All who watch one
 * signal share a listener, since Node warns of a leak at the eleventh.
 */
export function watchAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = watchers.get(signal) ?? new Set();
  watchers.set(signal, callbacks.add(callback));
  if (callbacks.size === 1) signal.addEventListener('abort', tellWatchers);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener('abort', tellWatchers);
  };
}

function tellWatchers(this: AbortSignal): void {
  for (const callback of watchers.get(this) ?? []) callback();
}
