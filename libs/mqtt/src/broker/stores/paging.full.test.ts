import * as peers from '../../../../../tools/peers/index.js';
import { pagingSuite } from './paging.fixture.js';

pagingSuite('PostgreSQL', peers.hasPostgres, peers.startPostgres);
pagingSuite('MariaDB', peers.hasMariadb, peers.startMariadb);
pagingSuite('MySQL', peers.hasMysql, peers.startMysql);
