import { Code, ConnectError, type HandlerContext } from '@connectrpc/connect';
import { sleep } from '@ferrule/base/internal';
import { controlOf } from '@ferrule/http/internal';
import { requestOf } from '../server/call-context.js';
import type { HealthCheck } from '../server/options.js';
import type { Procedures } from '../server/procedures.js';
import { AS_ENUM, field, serviceOf } from './describe.js';

const STATUSES = ['UNKNOWN', 'SERVING', 'NOT_SERVING', 'SERVICE_UNKNOWN'];
const [SERVING, NOT_SERVING, SERVICE_UNKNOWN] = [1, 2, 3];
const WATCH_INTERVAL_MS = 1000;
const TYPES = {
  inputType: '.grpc.health.v1.HealthCheckRequest',
  outputType: '.grpc.health.v1.HealthCheckResponse',
};

const HEALTH = {
  name: 'grpc/health/v1/health.proto',
  package: 'grpc.health.v1',
  messageType: [
    { name: 'HealthCheckRequest', field: [field(1, 'service', 'string')] },
    {
      name: 'HealthCheckResponse',
      field: [field(1, 'status', `${TYPES.outputType}.ServingStatus`, AS_ENUM)],
      enumType: [
        { name: 'ServingStatus', value: STATUSES.map((name, number) => ({ name, number })) },
      ],
    },
  ],
  service: [
    {
      name: 'Health',
      method: [
        { name: 'Check', ...TYPES },
        { name: 'Watch', ...TYPES, serverStreaming: true },
      ],
    },
  ],
};

interface Question {
  service: string;
}

/** Adds gRPC's standard health service. */
export function addHealth(procedures: Procedures, check: true | HealthCheck): void {
  async function statusOf(service: string): Promise<number> {
    const isKnown = procedures.all.some(({ method }) => method.parent.typeName === service);
    if (service !== '' && !isKnown) return SERVICE_UNKNOWN;
    return check === true || (await check(service)) ? SERVING : NOT_SERVING;
  }

  const implementation = {
    async check({ service }: Question): Promise<{ status: number }> {
      const status = await statusOf(service);
      if (status !== SERVICE_UNKNOWN) return { status };
      throw new ConnectError('No such service is served here.', Code.NotFound);
    },

    async *watch(
      { service }: Question,
      context: HandlerContext,
    ): AsyncIterable<{ status: number }> {
      const control = controlOf(requestOf(context));
      const ending = new AbortController();
      context.signal.addEventListener('abort', () => ending.abort());
      // A watch never ends by itself, and would hold the server for all of its grace.
      control.onShutdown = () => ending.abort();
      for (let last: number | undefined; !ending.signal.aborted;) {
        const status = await statusOf(service);
        if (status !== last) yield { status: (last = status) };
        await sleep(control.clock, WATCH_INTERVAL_MS, ending.signal).catch(() => {});
      }
      yield { status: NOT_SERVING };
    },
  };
  procedures.service(serviceOf(HEALTH), implementation as never);
}
