import { HttpError, type HttpServer } from '@ferrule/http';
import { isValidFilter } from '@ferrule/mqtt';
import { z } from 'zod';
import { MAX_FILTERS } from '../access/device-rules.js';
import { ADMIN } from '../access/first-admin.js';
import { principalOf } from '../access/guard.js';
import { needs } from '../access/permissions.js';
import { PRESET_NAMES } from '../access/presets.js';
import { isTooLong } from '../history/stored-message.js';
import type { Parts } from '../parts.js';
import { INSTANT, NOTHING, unchecked } from './answers.js';
import { withJsonBody } from './conventions.js';
import { asJson, listPieces } from './json.js';
import { oneOf } from './input.js';

const NAME_IS_FIXED = 'it cannot change';

// It is a level of the device's topics, and a segment of its route.
const NAME = z
  .string()
  .trim()
  .min(1)
  .max(128)
  .refine(
    (name) => /^(?!\.\.?$)[^/+#\p{Cc}\p{Cs}]*$/u.test(name),
    'expected a name without /, + or #',
  )
  .refine((name) => name.toLowerCase() !== ADMIN, `${ADMIN} is the administrator's name`)
  .describe('Without /, + or #.');

const FILTER = z
  .string()
  .refine(
    (filter) => isValidFilter(filter) && !isTooLong(filter),
    'expected an MQTT filter such as plant/+/level',
  );

const FILTERS = z.array(FILTER).max(MAX_FILTERS);

const ACL = z
  .strictObject({
    deny: FILTERS,
    patterns: z
      .strictObject({ publish: FILTERS, subscribe: FILTERS, deny: FILTERS })
      .describe('%u stands for the name, and %c for the client id.'),
  })
  .describe('Further rules, as in Mosquitto. The device may then subscribe to any filter.');

const CHANGES = z.strictObject({
  publish: FILTERS.optional(),
  subscribe: FILTERS.optional(),
  acl: ACL.nullish(),
  preset: oneOf(PRESET_NAMES).nullish(),
  password: z.string().min(1).max(1024).nullish().describe('Null generates one.'),
});
const NEW_DEVICE = CHANGES.extend({ name: NAME });
// A client may send the name along.
const CHANGED_DEVICE = CHANGES.extend({ name: z.string(NAME_IS_FIXED).optional() });
const PARAMS = z.object({ name: z.string() });

export const DEVICE = z.object({
  name: z.string(),
  publish: z.array(z.string()),
  subscribe: z.array(z.string()),
  acl: ACL.optional(),
  preset: z.enum(PRESET_NAMES).nullable(),
  createdAt: INSTANT,
  connected: z.boolean(),
});
const CREDENTIALS = z.object({
  name: z.string(),
  password: z.string().optional().describe('If it is new. It is never shown again.'),
});

export type DeviceInput = z.input<typeof CHANGES>;
export type DeviceJson = z.output<typeof DEVICE>;

export function addDeviceRoutes(web: HttpServer, { devices, messaging }: Parts): void {
  web
    .get(
      '/api/devices',
      {
        summary: 'List the accounts of devices',
        operationId: 'listDevices',
        tags: ['devices'],
        security: needs('fullAdmin'),
        response: { 200: unchecked(z.object({ devices: z.array(DEVICE) })) },
      },
      (_request, response) => {
        const connected = new Set(messaging.broker.clients.map(({ user }) => user));
        const pieces = listPieces('devices', devices.list(), (device): DeviceJson => {
          const { name, publish, subscribe, acl, preset } = device;
          const rules = { publish, subscribe, ...(acl && { acl }), preset };
          const createdAt = new Date(device.createdAt).toISOString();
          return { name, ...rules, createdAt, connected: connected.has(name) };
        });
        return asJson(response, pieces);
      },
    )
    .post(
      '/api/devices',
      {
        summary: 'Add a device',
        operationId: 'addDevice',
        tags: ['devices'],
        security: needs('fullAdmin'),
        ...withJsonBody(NEW_DEVICE),
        response: { 201: CREDENTIALS },
      },
      (request) => {
        const { name, ...given } = request.input.body;
        return devices.create(name, given, principalOf(request));
      },
    )
    .patch(
      '/api/devices/:name',
      {
        summary: 'Change what is given of a device',
        operationId: 'changeDevice',
        tags: ['devices'],
        security: needs('fullAdmin'),
        params: PARAMS,
        ...withJsonBody(CHANGED_DEVICE),
        response: { 200: CREDENTIALS },
      },
      (request) => {
        const { input } = request;
        const { name = input.params.name, ...given } = input.body;
        if (name !== input.params.name) throw new HttpError(400, `name: ${NAME_IS_FIXED}.`);
        return devices.update(name, given, principalOf(request));
      },
    )
    .delete(
      '/api/devices/:name',
      {
        summary: 'Delete a device and its kept sessions',
        operationId: 'deleteDevice',
        tags: ['devices'],
        security: needs('fullAdmin'),
        params: PARAMS,
        response: { 200: NOTHING },
      },
      async (request) => {
        await devices.delete(request.input.params.name, principalOf(request));
        return {};
      },
    );
}
