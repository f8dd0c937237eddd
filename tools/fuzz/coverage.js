import { Session } from 'node:inspector';

const PRODUCT = /\/(libs|apps)\/[^/]+\/(src|dist)\/(?!.*\.(test|fixture)\.ts$)/;

let session;

/** Starts V8's block coverage. It sees only functions that first run afterwards. */
export function watchCoverage(files = PRODUCT) {
  if (!session) {
    session = new Session();
    session.connect();
    session.post('Profiler.enable');
    session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  }
  return { newMap: () => new CoverageMap(files) };
}

/** Which characters of each script have run. */
class CoverageMap {
  #files;
  #scripts = new Map();

  constructor(files) {
    this.#files = files;
    takeCoverage();
  }

  /** Whether code has run since the last call that the map lacks. */
  wouldGrow({ adds }) {
    let isNew = false;
    for (const { url, functions } of takeCoverage()) {
      if (!this.#files.test(url)) continue;
      const ran = paint(functions.flatMap(({ ranges }) => ranges));
      const seen = this.#scripts.get(url) ?? new Uint8Array(0);
      if (!ran.some((hasRun, at) => hasRun && !seen[at])) continue;
      isNew = true;
      const length = Math.max(ran.length, seen.length);
      if (adds)
        this.#scripts.set(
          url,
          new Uint8Array(length).map((_, at) => ran[at] | seen[at]),
        );
    }
    return isNew;
  }
}

// A session in the same thread answers at once. Taking the counts also resets them.
function takeCoverage() {
  let scripts;
  session.post('Profiler.takePreciseCoverage', (_, answer) => (scripts = answer.result));
  return scripts;
}

// Outer ranges come first, and inner ones overrule them.
function paint(ranges) {
  const ran = new Uint8Array(Math.max(...ranges.map(({ endOffset }) => endOffset)));
  for (const { startOffset, endOffset, count } of ranges)
    ran.fill(count > 0 ? 1 : 0, startOffset, endOffset);
  return ran;
}
