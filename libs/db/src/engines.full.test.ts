import { ENGINES, MYSQL, ODBC, PGBOUNCER } from './engines.fixture.js';
import { engineSuite } from './suites/engine.fixture.js';

for (const engine of ENGINES) engineSuite(engine, ['UTC', 'Pacific/Kiritimati']);
for (const engine of [MYSQL, PGBOUNCER])
  engineSuite(engine, ['UTC', 'America/St_Johns', 'Pacific/Kiritimati']);
engineSuite(ODBC, ['UTC', 'America/St_Johns']);
