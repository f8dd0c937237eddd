import * as peers from '../../../../../tools/peers/index.js';
import { outboxSuite } from './outbox.fixture.js';

outboxSuite('PostgreSQL', peers.hasPostgres, peers.startPostgres);
outboxSuite('MariaDB', peers.hasMariadb, peers.startMariadb);
outboxSuite('MySQL', peers.hasMysql, () =>
  peers.startMysql({ settings: { 'sql-require-primary-key': 'on' } }),
);
