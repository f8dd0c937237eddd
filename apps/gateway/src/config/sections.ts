// The kinds of thing that a configuration file holds.
import type { z } from 'zod';
import { GATEWAY } from '../access/principal.js';
import { alertRoutes } from '../api/alerts.js';
import { channelRoutes } from '../api/channels.js';
import { dashboardRoutes } from '../api/dashboards.js';
import { forwarderRoutes } from '../api/forwarders.js';
import type { Given, NamedRoutes } from '../api/named.js';
import { maskPoller, pollerRoutes } from '../api/pollers.js';
import { RULE_BODY } from '../api/rules.js';
import { logChange } from '../events/event-log.js';
import type { Named } from '../named/named-store.js';
import type { Rule } from '../readings/rule.js';
import { listRules, saveRule } from '../readings/rules.js';
import { migrations } from '../readings/schema.js';
import { MASK, maskSecrets } from '../secrets.js';
import type { Storage } from '../storage/open-storage.js';

export interface Section {
  /** Its member in the file. */
  plural: string;
  /** Checks an entry without its name, as the route does. */
  schema: z.ZodType;
  /** In the order of the names, and without secrets. */
  list(): Promise<{ name: string }[]>;
  /** The names of those that hold a mask in place of a secret. */
  lackingSecrets(): Promise<string[]>;
  /** Takes what `schema` has given. */
  save(name: string, entry: unknown): Promise<unknown>;
}

/** What an entry refers to comes before it. */
export async function openSections(storage: Storage): Promise<Section[]> {
  // A gateway that has never run has no tables for rules yet.
  await storage.writes.migrate('ferrule/readings', migrations(storage.dialect));
  return [
    rulesSection(storage),
    namedSection(channelRoutes(storage), maskSecrets),
    namedSection(alertRoutes(storage)),
    namedSection(dashboardRoutes(storage)),
    namedSection(pollerRoutes(storage), maskPoller),
    namedSection(forwarderRoutes(storage), maskSecrets),
  ];
}

function rulesSection({ reads, writes }: Storage): Section {
  return {
    plural: 'rules',
    schema: RULE_BODY,
    list: () => listRules(reads),
    lackingSecrets: async () => [],
    save: (name, rule) =>
      writes.transaction(async (tx) => {
        const [before] = await listRules(tx, name);
        if (JSON.stringify(before) === JSON.stringify({ name, ...(rule as Rule) })) return;
        await saveRule(tx, name, rule as Rule);
        await logChange(tx, GATEWAY, {
          kind: 'rule',
          name,
          action: before ? 'changed' : 'created',
        });
      }),
  };
}

/** `mask` is for a kind that has secrets. */
function namedSection<Value extends object, Body extends object>(
  routes: NamedRoutes<Value, Body>,
  mask?: (value: Value) => Value,
): Section {
  const { store } = routes;
  const masked = (value: Value): Value => mask?.(value) ?? value;
  return {
    plural: store.kind.plural,
    schema: routes.body,
    list: async () => (await store.list()).map(({ name, value }) => ({ name, ...masked(value) })),
    lackingSecrets: async () =>
      (await store.list()).flatMap(({ name, value }) =>
        mask && JSON.stringify(value).includes(MASK) ? name : [],
      ),
    async save(name, entry) {
      const {
        revision: _,
        updatedBy: _by,
        updatedAt: _at,
        ...given
      } = entry as Record<string, unknown>;
      const stored = await store.get(name);
      // Saving it again would give a narrowed user's alert the rights of the gateway.
      if (stored && JSON.stringify(masked(stored.value)) === JSON.stringify(given)) return;
      // At a new site no secret is stored, so each mask stands for itself until it is filled in.
      const standIn: Named<Value> = {
        name,
        value: given as Value,
        revision: 0,
        maker: GATEWAY,
        updatedAt: 0,
      };
      await store.save({ by: GATEWAY, name }, (edit) =>
        routes.prepare(given as Given<Body>, {
          ...edit,
          before: edit.before ?? standIn,
          principal: GATEWAY,
        }),
      );
    },
  };
}
