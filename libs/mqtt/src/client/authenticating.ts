import type { Notice } from '../codec/packets.js';
import type { Properties } from '../codec/properties.js';
import { REASON, Refusal } from '../codec/reasons.js';
import { toField } from '../codec/values.js';
import type { Authentication } from './options.js';

export async function startAuthentication(authentication: Authentication): Promise<Properties> {
  return {
    authMethod: authentication.method,
    authData: toField('Authentication data', await authentication.start?.()),
  };
}

export async function answerChallenge(
  authentication: Authentication | undefined,
  { reasonCode, properties }: Notice,
): Promise<Notice> {
  if (
    !authentication?.respond ||
    reasonCode !== REASON.continueAuthentication ||
    properties?.authMethod !== authentication.method
  ) {
    throw new Refusal(
      'protocolError',
      'The broker sent a challenge that this client has no way to answer.',
    );
  }
  const authData = toField(
    'Authentication data',
    await authentication.respond(properties.authData),
  );
  return { cmd: 'auth', reasonCode, properties: { authMethod: authentication.method, authData } };
}

export async function verifyServer(
  authentication: Authentication | undefined,
  properties: Properties | undefined,
): Promise<void> {
  if ((await authentication?.verify?.(properties?.authData)) === false) {
    throw new Refusal('notAuthorized', 'The broker has not proved who it is.');
  }
}
