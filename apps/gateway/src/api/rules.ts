import type { HttpRequest, HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { parseDuration } from '../duration.js';
import { logChange } from '../events/event-log.js';
import { isTooLong, MAX_NAME_BYTES } from '../history/stored-message.js';
import type { Parts } from '../parts.js';
import { PREVIEW } from '../readings/answers.js';
import { RULE, type Rule } from '../readings/rule.js';
import { listRules, noSuchRule } from '../readings/rules.js';
import { NOTHING, unchecked } from './answers.js';
import { withJsonBody } from './conventions.js';
import { asJson } from './json.js';
import { TOPIC_FILTER, ZONE } from './input.js';

const MAX_PREVIEWED = 50;

const PARAMS = z.object({
  name: z
    .string()
    .max(128)
    .refine(
      (name) => /^[^\p{Cc}\p{Cs}]+$/u.test(name),
      'expected a name without control characters',
    ),
});

export const RULE_BODY = RULE.extend({
  // A rule can be put back as it was got.
  name: z.string().optional(),
  topic: TOPIC_FILTER.refine(
    (filter) => !isTooLong(filter),
    `expected at most ${MAX_NAME_BYTES} bytes`,
  ),
  zone: ZONE.optional(),
  maxHold: z
    .string()
    .refine((text) => parseDuration(text) !== undefined, 'expected a duration such as 10m or 2d')
    .optional(),
}).transform(({ name: _name, ...rule }): Rule => rule);

const PREVIEW_QUERY = z.strictObject({
  rule: RULE_BODY,
  topic: TOPIC_FILTER.optional(),
  limit: z.int().min(1).max(MAX_PREVIEWED).default(10),
});

export const NAMED_RULE = z.object({ name: z.string(), ...RULE.shape });

export function addRuleRoutes(web: HttpServer, { storage, background, queries }: Parts): void {
  async function save(request: HttpRequest, name: string, rule: Rule | undefined): Promise<void> {
    const [before] = await listRules(storage.reads, name);
    await background.call('saveRule', { name, rule });
    const action = !rule ? 'deleted' : before ? 'changed' : 'created';
    const details = { topic: (rule ?? before)?.topic };
    await logChange(storage.writes, principalOf(request), { kind: 'rule', name, action, details });
  }
  web
    .get(
      '/api/rules',
      {
        summary: 'List the rules',
        operationId: 'listRules',
        tags: ['rules'],
        security: needs('fullAdmin'),
        response: { 200: unchecked(z.object({ rules: z.array(NAMED_RULE) })) },
      },
      async () => ({ rules: await listRules(storage.reads) }),
    )
    .get(
      '/api/rules/:name',
      {
        summary: 'Get a rule',
        operationId: 'getRule',
        tags: ['rules'],
        security: needs('fullAdmin'),
        params: PARAMS,
        response: { 200: unchecked(NAMED_RULE) },
      },
      async ({ input }) => {
        const { name } = input.params;
        const [rule] = await listRules(storage.reads, name);
        if (!rule) throw noSuchRule(name);
        return rule;
      },
    )
    .put(
      '/api/rules/:name',
      {
        summary: 'Add or replace a rule, and read its topics again',
        operationId: 'putRule',
        tags: ['rules'],
        security: needs('fullAdmin'),
        params: PARAMS,
        ...withJsonBody(RULE_BODY),
        response: { 200: unchecked(NAMED_RULE) },
      },
      async (request) => {
        const { input, signal } = request;
        const { name } = input.params;
        const rule = input.body;
        if (rule.script !== undefined) await queries.call('checkScript', rule.script, signal);
        await save(request, name, rule);
        return { name, ...rule };
      },
    )
    .delete(
      '/api/rules/:name',
      {
        summary: 'Delete a rule, and read its topics again',
        operationId: 'deleteRule',
        tags: ['rules'],
        security: needs('fullAdmin'),
        params: PARAMS,
        response: { 200: NOTHING },
      },
      async (request) => {
        await save(request, request.input.params.name, undefined);
        return {};
      },
    )
    .post(
      '/api/decoding/preview',
      {
        summary: 'Try a rule on the latest messages',
        operationId: 'previewRule',
        tags: ['rules'],
        security: needs('fullAdmin'),
        ...withJsonBody(PREVIEW_QUERY),
        response: { 200: unchecked(PREVIEW) },
      },
      async ({ input, signal }, response) => {
        const { rule, topic = rule.topic, limit } = input.body;
        return asJson(response, await queries.call('previewRule', { rule, topic, limit }, signal));
      },
    );
}
