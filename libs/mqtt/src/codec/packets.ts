import type { Properties } from './properties.js';

/** The protocol levels of MQTT 3.1, 3.1.1 and 5. */
export type Version = 3 | 4 | 5;
export type QoS = 0 | 1 | 2;

/** By their numbers (2.1.2). */
export const PACKET_TYPES = [
  undefined,
  ...([
    'connect',
    'connack',
    'publish',
    'puback',
    'pubrec',
    'pubrel',
    'pubcomp',
    'subscribe',
  ] as const),
  ...(['suback', 'unsubscribe', 'unsuback', 'pingreq', 'pingresp', 'disconnect', 'auth'] as const),
] as const;

export const CONNECT_BYTE = 0x10;
export const CONNECT_FLAG = {
  cleanStart: 0x02,
  will: 0x04,
  willRetain: 0x20,
  password: 0x40,
  user: 0x80,
};
export const MAX_PACKET_BYTES = 268_435_460;
export const NEVER_EXPIRES = 0xffff_ffff;

interface WithProperties {
  /** Left out on the wire before version 5. */
  properties?: Properties | undefined;
}

/** What a PUBLISH and a will have in common. */
export interface Content extends WithProperties {
  topic: string;
  payload: Buffer;
  qos: QoS;
  retain: boolean;
}

export interface Connect extends WithProperties {
  cmd: 'connect';
  version: Version;
  isBridge: boolean;
  cleanStart: boolean;
  keepAliveSeconds: number;
  clientId: string;
  will: Content | undefined;
  user: string | undefined;
  password: Buffer | undefined;
}

export interface Connack extends WithProperties {
  cmd: 'connack';
  sessionPresent: boolean;
  reasonCode: number;
}

export interface Publish extends Content {
  cmd: 'publish';
  /** Zero at QoS 0. */
  id: number;
  dup: boolean;
}

export interface Acknowledgement extends WithProperties {
  cmd: 'puback' | 'pubrec' | 'pubrel' | 'pubcomp';
  id: number;
  reasonCode: number;
}

export interface FilterRequest {
  filter: string;
  qos: QoS;
  noLocal: boolean;
  retainAsPublished: boolean;
  retainHandling: RetainHandling;
}

export const RETAIN_HANDLING = ['always', 'if-new', 'never'] as const;
export type RetainHandling = (typeof RETAIN_HANDLING)[number];

export interface Subscribe extends WithProperties {
  cmd: 'subscribe';
  id: number;
  filters: readonly FilterRequest[];
}

export interface Unsubscribe extends WithProperties {
  cmd: 'unsubscribe';
  id: number;
  filters: readonly string[];
}

export interface FilterAnswer extends WithProperties {
  cmd: 'suback' | 'unsuback';
  id: number;
  reasonCodes: readonly number[];
}

export interface Notice extends WithProperties {
  cmd: 'disconnect' | 'auth';
  reasonCode: number;
}

export interface Ping extends WithProperties {
  cmd: 'pingreq' | 'pingresp';
}

export type Packet =
  | Connect
  | Connack
  | Publish
  | Acknowledgement
  | Subscribe
  | Unsubscribe
  | FilterAnswer
  | Notice
  | Ping;

/** The low bits of a packet's first byte, which are fixed for all but PUBLISH (2.1.3). */
export function fixedFlagsOf(cmd: Packet['cmd']): number {
  return cmd === 'pubrel' || cmd === 'subscribe' || cmd === 'unsubscribe' ? 2 : 0;
}
