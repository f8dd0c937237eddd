import { MAX_NAME_BYTES } from '../history/stored-message.js';
import type { Refusal } from './refusals.js';

export type Cause = Pick<Refusal, 'code' | 'reason' | 'allowed'>;

export const CAUSES = {
  noCredentials: { code: 'NO_CREDENTIALS', reason: 'It sent no user name, or no password.' },
  unknownUser: {
    code: 'UNKNOWN_USER',
    reason: 'No device, user or token has this name. Letter case counts.',
  },
  wrongPassword: { code: 'WRONG_PASSWORD', reason: 'The password is wrong.' },
  unknownToken: {
    code: 'UNKNOWN_TOKEN',
    reason: 'The token is unknown, revoked or expired. A device sends NAME:PASSWORD as its token.',
  },
  tokenName: {
    code: 'TOKEN_NAME',
    reason: "With a token, the user name is the token's name, which no user or device may have.",
  },
  readOnly: { code: 'READ_ONLY', reason: 'A viewer may not publish.' },
  denied: { code: 'TOPIC_DENIED', reason: "A deny rule of the device's ACL covers this topic." },
  tooLong: {
    code: 'NAME_TOO_LONG',
    reason: `A topic or a client id may have ${MAX_NAME_BYTES} bytes.`,
  },
  takenOver: {
    code: 'CLIENT_ID_TAKEN',
    reason: 'A new connection came with the same client id. If this repeats, two devices share it.',
  },
} satisfies Record<string, Cause>;
