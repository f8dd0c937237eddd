// What InfluxDB's writers ask before they write.
import type { HttpRequest, HttpServer } from '@ferrule/http';
import { needs } from '../access/permissions.js';
import type { Parts } from '../parts.js';
import { createDatabase, listDatabases, topicOf } from './influx-databases.js';
import { parseStatements } from './influx-statements.js';
import { asInfluxDb } from './influx-write.js';
import type { Intake } from './intake.js';

const MAX_QUERY_BYTES = 64 * 1024;
const OPTIONS = { hidden: true, security: needs('anyone'), use: asInfluxDb };

export function addInfluxSetUpRoutes(web: HttpServer, intake: Intake, parts: Parts): void {
  const { storage, messaging } = parts;
  web.get('/ping', OPTIONS, ({ query }, response) => {
    if (query.get('verbose') === 'true')
      return { version: response.headers.get('x-influxdb-version') };
    response.status = 204;
    return undefined;
  });
  web.get('/health', OPTIONS, (_request, response) => {
    const { trouble } = messaging;
    if (trouble) response.status = 503;
    return { name: 'ferrule', status: trouble ? 'fail' : 'pass', message: trouble ?? 'ready' };
  });
  const options = { ...OPTIONS, maxBodyBytes: MAX_QUERY_BYTES };
  for (const method of ['GET', 'POST']) {
    web.route(method, '/query', options, async (request, response) => {
      const account = await intake.admit(request, response);
      const results: object[] = [];
      for (const statement of parseStatements(await queryOf(request))) {
        const result = { statement_id: results.length };
        if (statement.kind === 'create') {
          intake.checkTopic(account, topicOf(statement.database));
          await createDatabase(storage, statement.database);
          results.push(result);
          continue;
        }
        const values = (await listDatabases(storage))
          .filter((name) => intake.mayPublish(account, topicOf(name)))
          .map((name) => [name]);
        results.push({ ...result, series: [{ name: 'databases', columns: ['name'], values }] });
      }
      return { results };
    });
  }
}

async function queryOf(request: HttpRequest<unknown>): Promise<string> {
  return request.query.get('q') ?? new URLSearchParams(await request.text()).get('q') ?? '';
}
