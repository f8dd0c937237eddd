import { expect, vi } from 'vitest';
import type { startWith } from '../gateway/gateway.fixture.js';
import { FERRULE, run } from '../programs/programs.fixture.js';

export const importCommand = (dataDir: string, file: string, topic: string, ...flags: string[]) => [
  ...FERRULE,
  ...['gateway', 'import', file, '--topic', topic, '--data-dir', dataDir, ...flags],
];

export async function importInto(...args: Parameters<typeof importCommand>) {
  const result = await run(importCommand(...args));
  expect(result.status, result.stderr).toBe(0);
  return result;
}

export function seriesOf(
  gateway: Awaited<ReturnType<typeof startWith>>,
  query: Record<string, string>,
): Promise<any[]> {
  return vi.waitFor(
    async () => {
      const answer = await gateway.api('GET', `/api/readings?${new URLSearchParams(query)}`);
      expect(answer).toMatchObject({ complete: true });
      return answer.series;
    },
    { timeout: 60_000 },
  );
}
