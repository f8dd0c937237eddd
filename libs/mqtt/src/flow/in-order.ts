import { isPromiseLike, Queue } from '@ferrule/base/internal';

/** Lets work overlap, and takes up the results in the order in which the work began. */
export class InOrder {
  #waiting: Queue<{ next: (() => void) | undefined }> | undefined;

  get isIdle(): boolean {
    return !this.#waiting?.length;
  }

  /** Runs `next` at once if nothing is pending. The work must not reject, nor `next` throw. */
  add<T>(work: T | PromiseLike<T>, next: (result: T) => void): void {
    if (!isPromiseLike(work)) {
      if (this.isIdle) next(work);
      else this.#waiting?.push({ next: () => next(work) });
      return;
    }
    const place: { next: (() => void) | undefined } = { next: undefined };
    (this.#waiting ??= new Queue()).push(place);
    work.then((result) => {
      place.next = () => next(result as T);
      this.#advance();
    });
  }

  #advance(): void {
    for (let next; (next = this.#waiting?.peek()?.next);) {
      this.#waiting?.shift();
      next();
    }
  }
}
