import { isPromiseLike } from '@ferrule/base/internal';
import type { FilterRequest, Subscribe, Unsubscribe } from '../../codec/packets.js';
import { isFailure, REASON, Refusal } from '../../codec/reasons.js';
import { parseFilter, type ParsedFilter } from '../../topics/shared.js';
import type { Verdict } from '../hooks.js';
import type { Subscription } from '../routing/router.js';
import { explain, onceSaved, type Peer } from './peer.js';

/** A refused filter gets its own code, and the others succeed. */
export function subscribe(peer: Peer, { id, filters, properties }: Subscribe): void {
  const ids = properties?.subscriptionIds;
  if (ids && ids.length > 1)
    throw new Refusal('protocolError', 'A SUBSCRIBE has more than one identifier.');
  if (filters.some(({ filter, noLocal }) => noLocal && filter.startsWith('$share/'))) {
    throw new Refusal('protocolError', 'A shared subscription cannot have No Local.');
  }
  const verdicts = filters.map(({ filter }) => judge(peer, filter));
  const settled = verdicts.some(isPromiseLike) ? Promise.all(verdicts) : (verdicts as number[]);
  const afterAnswer: (() => void)[] = [];
  const apply = (reasons: number[]): number[] | Promise<number[]> =>
    onceSaved(
      peer,
      filters.map((request, i) => (reasons[i] as number) || grant(peer, request, ids, afterAnswer)),
    );
  const answer = (reasonCodes: number[]): void => {
    peer.send({
      cmd: 'suback',
      id,
      reasonCodes,
      properties: explain(peer, reasonCodes.find(isFailure)),
    });
    for (const send of afterAnswer) send();
  };
  peer.intake.inTurn(settled, apply, answer, sizeOf(filters.map(({ filter }) => filter)));
}

export function unsubscribe(peer: Peer, { id, filters }: Unsubscribe): void {
  const remove = (filter: string): number =>
    peer.session.unsubscribe(filter) ? REASON.success : REASON.noSubscriptionExisted;
  const answer = (reasonCodes: number[]): void => peer.send({ cmd: 'unsuback', id, reasonCodes });
  peer.intake.inTurn(
    undefined,
    () => onceSaved(peer, filters.map(remove)),
    answer,
    sizeOf(filters),
  );
}

function judge({ core, client, intake }: Peer, filter: string): Verdict {
  const parsed = parseFilter(filter);
  return parsed
    ? intake.inTime(core.hooks.maySubscribe(client, parsed.pattern))
    : REASON.invalidFilter;
}

/** Returns the reason code, which for a success is the QoS. */
function grant(
  peer: Peer,
  request: FilterRequest,
  ids: readonly number[] | undefined,
  afterAnswer: (() => void)[],
): number {
  const { session, isBridge } = peer;
  const { filter, qos, retainHandling } = request;
  const subscription = {
    ...(parseFilter(filter) as ParsedFilter),
    filter,
    qos,
    // A bridge would otherwise send its own messages round for ever.
    noLocal: request.noLocal || isBridge,
    retainAsPublished: request.retainAsPublished || isBridge,
    ids,
  };
  const outcome = session.subscribe(subscription);
  if (outcome === 'full') return REASON.quotaExceeded;
  if (retainHandling === 'always' || (retainHandling === 'if-new' && outcome === 'added')) {
    sendRetained(peer, subscription, afterAnswer);
  }
  return qos;
}

/** They follow the SUBACK, and come before any message that is published while that waits. */
function sendRetained(
  { core, session, intake }: Peer,
  subscription: Subscription,
  afterAnswer: (() => void)[],
): void {
  const send = (deliveries = core.retained.deliveriesFor(subscription)): void => {
    for (const delivery of deliveries) session.deliver(delivery);
  };
  if (session.rowId === undefined && intake.answersAtOnce) return void afterAnswer.push(send);
  const deliveries = core.retained.deliveriesFor(subscription);
  if (deliveries.length > 0) afterAnswer.push(session.outbox.hold());
  send(deliveries);
}

function sizeOf(filters: readonly string[]): number {
  return filters.reduce((sum, filter) => sum + 64 + filter.length, 0);
}
