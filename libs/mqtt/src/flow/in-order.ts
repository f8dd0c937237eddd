import { isPromiseLike, Queue } from '@ferrule/base/internal';

/** Lets work overlap, and takes up the results in the order in which the work began. */
export class InOrder {
  #waiting: Queue<{ next: (() => void) | undefined }> | undefined;
  #isPaused = false;

  get isIdle(): boolean {
    return !this.#waiting?.length && !this.#isPaused;
  }

  /** Runs `next` at once if nothing is pending. The work must not reject, nor `next` throw. */
  add<T>(work: T | PromiseLike<T>, next: (result: T) => void): void {
    if (!isPromiseLike(work)) {
      if (this.isIdle) next(work);
      else (this.#waiting ??= new Queue()).push({ next: () => next(work) });
      return;
    }
    const place: { next: (() => void) | undefined } = { next: undefined };
    (this.#waiting ??= new Queue()).push(place);
    work.then((result) => {
      place.next = () => next(result as T);
      this.#advance();
    });
  }

  /** For a `next` that goes on after it has returned. No other runs until then. */
  pauseUntil(end: PromiseLike<unknown>): void {
    this.#isPaused = true;
    end.then(() => {
      this.#isPaused = false;
      this.#advance();
    });
  }

  #advance(): void {
    for (let next; !this.#isPaused && (next = this.#waiting?.peek()?.next);) {
      this.#waiting?.shift();
      next();
    }
  }
}
