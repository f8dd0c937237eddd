import type { Clock, Timer } from '@ferrule/base';
import { LinkedList } from '@ferrule/base/internal';

const rotas = new WeakMap<Clock, Map<number, Rota>>();

/**
 * Work that falls due once in every interval, counted from its start. All with the same interval
 * wait in one line behind one timer, since a timer each would add 300 bytes to every idle socket.
 */
export abstract class Recurring {
  dueAt = 0;
  earlier: Recurring | undefined;
  later: Recurring | undefined;
  #rota: Rota | undefined;

  constructor(clock: Clock, intervalMs: number) {
    if (intervalMs !== Infinity) (this.#rota = Rota.of(clock, intervalMs)).add(this);
  }

  abstract onDue(intervalMs: number): void;

  stop(): void {
    this.#rota?.remove(this);
    this.#rota = undefined;
  }
}

/** A line, in the order of falling due. It has a timer while it has members. */
class Rota {
  readonly #clock: Clock;
  readonly #intervalMs: number;
  readonly #members = new LinkedList<Recurring>();
  #timer: Timer | undefined;

  static of(clock: Clock, intervalMs: number): Rota {
    const byInterval = rotas.get(clock) ?? new Map<number, Rota>();
    const rota = byInterval.get(intervalMs) ?? new Rota(clock, intervalMs);
    rotas.set(clock, byInterval.set(intervalMs, rota));
    return rota;
  }

  private constructor(clock: Clock, intervalMs: number) {
    this.#clock = clock;
    this.#intervalMs = intervalMs;
  }

  add(member: Recurring): void {
    this.#append(member);
    this.#timer ??= this.#clock.setTimer(this.#intervalMs, () => this.#serve());
  }

  remove(member: Recurring): void {
    this.#members.remove(member);
    if (this.#members.first) return;
    this.#timer?.cancel();
    rotas.get(this.#clock)?.delete(this.#intervalMs);
  }

  #serve(): void {
    const now = this.#clock.monotonic();
    for (let member; (member = this.#members.first) && member.dueAt <= now;) {
      this.#members.remove(member);
      this.#append(member);
      member.onDue(this.#intervalMs);
    }
    const next = this.#members.first;
    if (next) this.#timer = this.#clock.setTimer(next.dueAt - now, () => this.#serve());
  }

  #append(member: Recurring): void {
    member.dueAt = this.#clock.monotonic() + this.#intervalMs;
    this.#members.append(member);
  }
}
