import { HttpError, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import type { Principal } from '../access/principal.js';
import { checkCovers, covers, narrow } from '../access/rights.js';
import { ALERT, findMistake, type Alert } from '../alerts/alert.js';
import { FIRING, LISTED_ALERT, LOOK_BACK, STATES, type Standing } from '../alerts/answers.js';
import { ALERTS } from '../alerts/kind.js';
import { deleteMutes, saveMute } from '../alerts/mutes.js';
import { CHANNELS } from '../channels/kind.js';
import { logChange } from '../events/event-log.js';
import { isTooLong, MAX_NAME_BYTES } from '../history/stored-message.js';
import { NamedStore, type Named } from '../named/named-store.js';
import type { Parts } from '../parts.js';
import { catchUp } from '../readings/catch-up.js';
import { overlap } from '../readings/filters.js';
import type { Storage } from '../storage/open-storage.js';
import { NOTHING, unchecked } from './answers.js';
import { withJsonBody, withQuery } from './conventions.js';
import { NAME, NAME_PARAMS, TIME, TOPIC_FILTER, wholeNumber } from './input.js';
import { addNamedRoutes, PUT_BACK, SAVED, type NamedRoutes } from './named.js';

const MAX_LISTED = 1000;

const FILTER = TOPIC_FILTER.refine(
  (filter) => !isTooLong(filter),
  `expected at most ${MAX_NAME_BYTES} bytes`,
);
const IGNORED = z.unknown().optional().describe('It is ignored.');
const BODY = ALERT.extend({
  topic: FILTER,
  ...PUT_BACK,
  ...{ counts: IGNORED, mutes: IGNORED, problem: IGNORED, states: IGNORED },
}).superRefine((alert, context) => {
  const mistake = findMistake(alert);
  if (mistake) context.addIssue({ code: 'custom', ...mistake });
});
const ANSWER = LISTED_ALERT.extend({
  ...SAVED,
  states: STATES.shape.states.optional().describe('Absent in the list of all alerts.'),
});

const MUTE = z.strictObject({
  topic: FILTER.optional().describe("A topic or a filter. Default: the alert's own."),
  until: TIME.nullable().describe('null, or a time that has passed, lifts the mute.'),
});
const LIMIT = wholeNumber(0, MAX_LISTED).optional();
const FIRING_QUERY = z.strictObject({ topic: TOPIC_FILTER.optional(), limit: LIMIT });
const STATES_QUERY = z.strictObject({
  alert: NAME,
  search: z.string().optional().describe('A part of the topic, in any letter case.'),
  limit: LIMIT,
});

/** What a change needs, which is the storage alone. A gateway that runs notices it by itself. */
export function alertRoutes(
  storage: Pick<Storage, 'reads' | 'writes'>,
): NamedRoutes<Alert, z.output<typeof BODY>> {
  const channels = new NamedStore(storage, CHANNELS);
  return {
    store: new NamedStore<Alert>(storage, ALERTS),
    toRead: 'viewer',
    toChange: 'operator',
    body: BODY,
    answer: ANSWER,
    maySee,
    async prepare(given, { tx, before, principal }) {
      const {
        counts: _counts,
        mutes: _mutes,
        problem: _problem,
        states: _states,
        ...alert
      } = given;
      for (const { topic } of before ? [before.value, alert] : [alert])
        checkCovers(principal, topic);
      const notify = [...new Set(alert.notify)];
      for (const name of notify) {
        if (!(await channels.get(name, tx)))
          throw new HttpError(400, `notify: there is no channel named ${name.slice(0, 128)}.`);
      }
      return { ...alert, notify };
    },
    async onDelete({ tx, name, before, principal }) {
      checkCovers(principal, before.value.topic);
      await deleteMutes(tx, name);
    },
  };
}

export function addAlertRoutes(web: HttpServer, parts: Parts): void {
  const { storage, background, queries, directory } = parts;
  const routes = alertRoutes(storage);
  const { store } = routes;

  async function standingOf(saved: Named<Alert>, { topics }: Principal): Promise<Standing> {
    const { name, value: alert } = saved;
    const { isFull, ...standing } = await queries.call('alertStanding', { name, alert, topics });
    const maker = directory.find(saved.maker.id) ?? { topics: [] };
    if (covers(maker, alert.topic))
      return { ...standing, problem: isFull ? 'too-many-topics' : null };
    const problem = narrow(maker, alert.topic).length > 0 ? 'fewer-rights' : 'no-rights';
    return { ...standing, problem };
  }

  addNamedRoutes(web, {
    ...routes,
    afterChange: (name) => background.call('awaitAlert', name),
    async show(saved, { principal, isList }) {
      const { name, value: alert } = saved;
      if (isList) return { ...alert, ...(await standingOf(saved, principal)) };
      await background.call('awaitAlert', name);
      const states = await queries.call('alertStates', { name, alert, topics: principal.topics });
      return { ...alert, ...(await standingOf(saved, principal)), states };
    },
  });

  web
    .post(
      '/api/alerts/:name/mute',
      {
        summary: 'Keep an alert from notifying for a while',
        operationId: 'muteAlert',
        tags: ['alerts'],
        security: needs('operator'),
        params: NAME_PARAMS,
        ...withJsonBody(MUTE),
        response: { 200: NOTHING },
      },
      async (request) => {
        const [principal, { name }] = [principalOf(request), request.input.params];
        await storage.writes.transaction(async (tx) => {
          const alert = visible(store, principal, name, await store.get(name, tx));
          const { topic = alert.topic } = request.input.body;
          const until = request.input.body.until ?? 0;
          const isMuting = until > Date.now();
          checkCovers(principal, topic);
          if (isMuting && !overlap(topic, alert.topic))
            throw new HttpError(400, `topic: it is not within the alert's filter ${alert.topic}.`);
          await saveMute(tx, name, { topic, until });
          const details = isMuting ? { until: new Date(until).toISOString() } : {};
          const action = isMuting ? 'muted' : 'unmuted';
          await logChange(tx, principal, { kind: ALERTS.singular, name, action, topic, details });
        });
        return {};
      },
    )
    .get(
      '/api/alerting/firing',
      {
        summary: 'List what fires now, of all alerts',
        operationId: 'listFiring',
        tags: ['alerts'],
        security: needs('viewer'),
        ...withQuery(FIRING_QUERY),
        response: { 200: unchecked(FIRING) },
      },
      (request) => {
        const { topic: filter, limit } = request.input.query;
        const { topics } = principalOf(request);
        return queries.call('firingAlerts', { topics, filter, limit }, request.signal);
      },
    )
    .get(
      '/api/alerting/states',
      {
        summary: "Find some of an alert's states, with those that fire first",
        operationId: 'findAlertStates',
        tags: ['alerts'],
        security: needs('viewer'),
        ...withQuery(STATES_QUERY),
        response: { 200: unchecked(STATES) },
      },
      async (request) => {
        const { alert: name, search, limit = MAX_LISTED } = request.input.query;
        const principal = principalOf(request);
        const alert = visible(store, principal, name, await store.get(name));
        const query = { name, alert, topics: principal.topics, search, limit };
        return { states: await queries.call('alertStates', query, request.signal) };
      },
    )
    .post(
      '/api/alerting/look-back',
      {
        summary: 'Tell when an alert would have fired in the last week',
        operationId: 'lookBack',
        tags: ['alerts'],
        security: needs('viewer'),
        ...withJsonBody(BODY),
        response: { 200: unchecked(LOOK_BACK) },
      },
      async (request) => {
        const { signal, input } = request;
        await catchUp(parts, [input.body.topic], signal);
        const { topics } = principalOf(request);
        return queries.call('lookBack', { alert: input.body, topics }, signal);
      },
    );
}

/** Whoever may read some of its topics sees the alert, with the states of those. */
function maySee(principal: Principal, { value }: Named<Alert>): boolean {
  return narrow(principal, value.topic).length > 0;
}

function visible(
  store: NamedStore<Alert>,
  principal: Principal,
  name: string,
  saved: Named<Alert> | undefined,
): Alert {
  if (!saved || !maySee(principal, saved)) throw store.notFound(name);
  return saved.value;
}
