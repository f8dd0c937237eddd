import { isPromiseLike } from '@ferrule/base/internal';
import type { FilterRequest, Subscribe, Unsubscribe } from '../../codec/packets.js';
import { isFailure, REASON, Refusal } from '../../codec/reasons.js';
import { parseFilter, type ParsedFilter } from '../../topics/shared.js';
import type { Hooks, Verdict } from '../hooks.js';
import type { Subscription } from '../routing/router.js';
import type { Storage } from '../stores/storage.js';
import type { Sliced } from '../time-slicer.js';
import { explain, onceSaved, type Peer } from './peer.js';
import { RetainedReplay, type ReplayParts } from './retained-replay.js';

export interface SubscribingParts extends ReplayParts {
  readonly hooks: Hooks;
  readonly storage: Pick<Storage, 'whenSaved' | 'isBehind' | 'whenReady'>;
}

/** A refused filter gets its own code, and the others succeed. */
export function subscribe(
  peer: Peer,
  { id, filters, properties }: Subscribe,
  parts: SubscribingParts,
): void {
  const ids = properties?.subscriptionIds;
  if (ids && ids.length > 1)
    throw new Refusal('protocolError', 'A SUBSCRIBE has more than one identifier.');
  if (filters.some(({ filter, noLocal }) => noLocal && filter.startsWith('$share/'))) {
    throw new Refusal('protocolError', 'A shared subscription cannot have No Local.');
  }
  const { session, intake } = peer;
  const replay = new RetainedReplay(session, parts);
  function* apply(reasons: number[]): Sliced<number[] | Promise<number[]>> {
    const reasonCodes: number[] = [];
    for (const [index, request] of filters.entries()) {
      if (index > 0 && parts.slicer.isSpent) {
        replay.enqueue();
        yield;
      }
      reasonCodes.push((reasons[index] as number) || (yield* grant(peer, request, ids, replay)));
    }
    if (session.record.isStored || !intake.answersAtOnce) replay.enqueue();
    return onceSaved(peer, parts.storage, reasonCodes);
  }
  const answer = (reasonCodes: number[]): void => {
    peer.send({
      cmd: 'suback',
      id,
      reasonCodes,
      properties: explain(peer, reasonCodes.find(isFailure)),
    });
    replay.send();
  };
  const names = filters.map(({ filter }) => filter);
  intake.inSlices(judgeAll(peer, names, parts), apply, answer, sizeOf(names));
}

export function unsubscribe(
  peer: Peer,
  { id, filters }: Unsubscribe,
  { storage }: SubscribingParts,
): void {
  const remove = (filter: string): number =>
    peer.session.unsubscribe(filter) ? REASON.success : REASON.noSubscriptionExisted;
  const answer = (reasonCodes: number[]): void => peer.send({ cmd: 'unsuback', id, reasonCodes });
  peer.intake.inTurn(
    undefined,
    () => onceSaved(peer, storage, filters.map(remove)),
    answer,
    sizeOf(filters),
  );
}

function* judgeAll(
  peer: Peer,
  filters: readonly string[],
  { slicer, hooks }: SubscribingParts,
): Sliced<number[] | Promise<number[]>> {
  const verdicts = yield* slicer.map(filters, (filter) => judge(peer, filter, hooks));
  return verdicts.some(isPromiseLike) ? Promise.all(verdicts) : (verdicts as number[]);
}

function judge({ client, intake }: Peer, filter: string, hooks: Hooks): Verdict {
  if (intake.isDetached) return REASON.unspecifiedError;
  const parsed = parseFilter(filter);
  return parsed ? intake.inTime(hooks.maySubscribe(client, parsed.pattern)) : REASON.invalidFilter;
}

/** Returns the reason code, which for a success is the QoS. */
function* grant(
  peer: Peer,
  request: FilterRequest,
  ids: readonly number[] | undefined,
  replay: RetainedReplay,
): Sliced<number> {
  const { session, intake, isBridge } = peer;
  // No SUBACK can reach the client any more, so the rest of its request is not worth the work.
  if (intake.isDetached) return REASON.unspecifiedError;
  const { filter, qos, retainHandling } = request;
  const subscription: Subscription = {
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
    yield* replay.add(subscription);
  }
  return qos;
}

function sizeOf(filters: readonly string[]): number {
  return filters.reduce((sum, filter) => sum + 64 + filter.length, 0);
}
