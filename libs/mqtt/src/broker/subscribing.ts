import { isPromiseLike } from '@ferrule/base/internal';
import type { IPacket, ISubscribePacket, IUnsubscribePacket, Packet } from 'mqtt-packet';
import type { Version } from '../codec/packets.js';
import { REASON } from '../codec/reasons.js';
import { isValidFilter } from '../topics/filter.js';
import type { BrokerCore } from './core.js';
import type { Verdict } from './hooks.js';
import type { Intake } from './intake.js';
import type { BrokerClient } from './options.js';
import type { Session } from './session.js';

export interface Subscribing {
  readonly core: BrokerCore;
  readonly client: BrokerClient;
  readonly session: Session;
  readonly intake: Intake;
  readonly version: Version;
  readonly isBridge: boolean;
  send(packet: Packet): void;
}

const SEND_RETAINED = { always: 0, ifNew: 1 };

/** A refused filter gets its own code, and the others succeed. */
export function subscribe(link: Subscribing, packet: ISubscribePacket & IPacket): void {
  const verdicts = packet.subscriptions.map(({ topic }) => judge(link, topic));
  const settled = verdicts.some(isPromiseLike) ? Promise.all(verdicts) : (verdicts as number[]);
  link.intake.inTurn(settled, (reasons) => grant(link, packet, reasons), packet.length);
}

export function unsubscribe(link: Subscribing, packet: IUnsubscribePacket): void {
  const remove = (filter: string): number =>
    link.session.unsubscribe(filter) ? REASON.success : REASON.noSubscriptionExisted;
  link.intake.inTurn(
    undefined,
    () =>
      link.send({
        cmd: 'unsuback',
        messageId: packet.messageId,
        granted: packet.unsubscriptions.map(remove),
      }),
    packet.length,
  );
}

function judge({ core, client }: Subscribing, filter: string): Verdict {
  if (!isValidFilter(filter)) return REASON.invalidFilter;
  if (filter.startsWith('$share/')) return REASON.sharedSubscriptionsUnsupported;
  return core.hooks.authorize(client, 'subscribe', filter);
}

function grant(link: Subscribing, packet: ISubscribePacket, reasons: readonly number[]): void {
  const { core, session, version, isBridge } = link;
  const id = packet.properties?.subscriptionIdentifier;
  const refuse = (reason: number): number => (version === 5 ? reason : REASON.unspecifiedError);
  const retainedSends: (() => void)[] = [];
  const granted = packet.subscriptions.map(
    ({ topic, qos, nl, rap, rh = SEND_RETAINED.always }, index) => {
      const reason = reasons[index] as number;
      if (reason !== REASON.success) return refuse(reason);
      const subscription = {
        qos,
        // A bridge would otherwise send its own messages round for ever.
        noLocal: Boolean(nl) || isBridge,
        retainAsPublished: Boolean(rap) || isBridge,
        ids: id === undefined ? undefined : [id],
      };
      const outcome = session.subscribe(topic, subscription);
      if (outcome === 'full') return refuse(REASON.quotaExceeded);
      if (rh === SEND_RETAINED.always || (rh === SEND_RETAINED.ifNew && outcome === 'added')) {
        retainedSends.push(() => core.router.sendRetained(topic, session, subscription));
      }
      return qos;
    },
  );
  link.send({ cmd: 'suback', messageId: packet.messageId, granted });
  for (const send of retainedSends) send();
}
