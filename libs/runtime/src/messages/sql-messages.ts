import type { Logger } from '@ferrule/base';
import type { Outcome, Statements } from '../database/statements.js';
import type { Client } from './client.js';
import type { Dispatcher } from './dispatcher.js';
import { NO_RESULT, objectIn, textIn, type Message } from './message.js';
import type { Monitors } from './monitors.js';

export function addSqlMessages(
  dispatcher: Dispatcher,
  statements: Statements,
  monitors: Monitors,
  log: Logger,
): void {
  const run = async (message: Message, client: Client): Promise<Outcome> => {
    const outcome = await statements.run(
      textIn(message, 'statement'),
      objectIn(message, 'args'),
      client,
    );
    const { name, monitor } = outcome.statement;
    const id = message.mt === 'SqlInsert' ? outcome.id : undefined;
    if (monitor)
      monitors.notify(monitor, 'SqlUpdate', {
        statement: name,
        id,
        obj: Object.fromEntries(outcome.values),
      });
    return outcome;
  };

  dispatcher.on('SqlInsert', async (message, client) => ({ id: (await run(message, client)).id }));

  dispatcher.on('SqlExec', async (message, client) => {
    const { statement, rows } = await run(message, client);
    const envelope = { mt: 'SqlRow', src: message.src, statement: statement.name };
    const column = Object.keys(rows[0] ?? {}).find((name) => Object.hasOwn(envelope, name));
    if (column)
      log.warn(
        { statement: statement.name, column },
        'a column is left out of the rows: rename it with AS',
      );
    for (const row of rows) await client.write({ ...envelope, ...row, ...envelope });
  });

  dispatcher.on('SqlMonitor', (message, client) => {
    monitors.add(textIn(message, 'name'), client, message.src);
    return NO_RESULT;
  });

  dispatcher.on('SqlMonitorStop', (message, client) => monitors.remove(client, message.src));
}
