import type { Settings } from '../config/settings.js';
import { narrow } from '../integers.js';
import type { Access } from '../manifest/manifest.js';
import { Refusal } from '../refusal.js';
import type { Client } from './client.js';
import type { Dispatcher } from './dispatcher.js';
import { objectIn } from './message.js';

export function addConfigMessages(
  dispatcher: Dispatcher,
  settings: Settings,
  access: ReadonlyMap<string, Access>,
): void {
  const demand = (right: keyof Access, { user }: Client): void => {
    if (access.get(user.mode)?.[right]) return;
    throw new Refusal('APP_FORBIDDEN', `The mode "${user.mode}" may not ${right} the config.`);
  };
  const watchers = new Set<Client>();

  dispatcher.on('ConfigRead', (message, client) => {
    demand('read', client);
    if (message.watch === true && !watchers.has(client)) {
      watchers.add(client);
      client.onClose(() => watchers.delete(client));
    }
    return { items: describeItems(settings) };
  });

  dispatcher.on('ConfigWrite', (message, client) => {
    demand('write', client);
    return settings.set(objectIn(message, 'values'));
  });

  settings.listeners.add(() => {
    const update = { mt: 'ConfigUpdate', items: describeItems(settings) };
    for (const client of watchers) client.send(update);
  });
}

function describeItems(settings: Settings): object[] {
  return [...settings.items.values()].map(({ name, type, range, options, isPassword }) => {
    const value = settings.get(name);
    if (isPassword) return { name, type, password: true, isSet: value !== '' };
    return {
      name,
      type,
      value,
      min: range && narrow(range.min),
      max: range && narrow(range.max),
      options,
    };
  });
}
