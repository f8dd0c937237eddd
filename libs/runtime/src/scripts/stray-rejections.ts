import { AsyncLocalStorage } from 'node:async_hooks';

type Report = (reason: unknown) => void;

// A script also drops promises that the libraries made for it, so its realm alone does not tell.
const running = new AsyncLocalStorage<Report>();
let isWatching = false;

/** Runs a script's code. A rejection that it leaves unhandled, now or later, goes to `report`. */
export function reportingStrays<T>(report: Report, work: () => T): T {
  if (!isWatching) watch();
  return running.run(report, work);
}

// A listener would not do: any listener keeps the host's own rejections from ending the process.
function watch(): void {
  isWatching = true;
  const emit = process.emit.bind(process) as (event: string, ...args: unknown[]) => boolean;
  process.emit = ((event: string, ...args: unknown[]): boolean => {
    const report = event === 'unhandledRejection' ? running.getStore() : undefined;
    if (!report) return emit(event, ...args);
    running.exit(report, args[0]);
    return true;
  }) as typeof process.emit;
}
