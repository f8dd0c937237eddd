/**
 * Gives a function that waits for a run of the job that starts after the call. One that is under
 * way may have missed a change, so callers share the next.
 */
export function sharedRuns(job: () => Promise<void>): () => Promise<void> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () =>
    (next ??= running.then(() => {
      next = undefined;
      const run = job();
      running = run.catch(() => {});
      return run;
    }));
}
