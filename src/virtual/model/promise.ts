// Promises on a virtual board's event loop, so that a run is synchronous and repeats exactly. They
// keep three of Espruino's departures from the standard, which the firmware has to live with.
import type { EventLoop } from './event-loop.js';

type Handler = ((value: unknown) => unknown) | undefined;
type Observer = (fulfilled: boolean, value: unknown) => void;
type Start = (resolve: (value?: unknown) => void, reject: (error: unknown) => void) => void;

class BoardPromise {
  private state: 'pending' | 'fulfilled' | 'rejected' = 'pending';
  private value: unknown;
  private reactions: ((fulfilled: boolean) => void)[] | undefined;
  private observer: Observer | undefined;

  constructor(private readonly loop: EventLoop) {}

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  then(onFulfilled?: Handler, onRejected?: Handler): BoardPromise {
    const { shortage } = this.loop;
    shortage.allocate();
    const next = new BoardPromise(this.loop);
    const late = this.state !== 'pending';
    this.react((fulfilled) => {
      const handler = fulfilled ? onFulfilled : onRejected;
      // The first departure: a settled promise with no handler for its outcome passes on a rejection.
      let kept = handler !== undefined || (fulfilled && !late);
      let result = this.value;
      try {
        if (handler) {
          shortage.allocate();
          result = handler(result);
        }
      } catch (error) {
        kept = false;
        result = error;
      }
      // The second: a handler that is abandoned counts as having returned nothing.
      if (shortage.resume()) next.settle(true, undefined);
      else next.settle(kept, result);
    });
    return next;
  }

  catch(onRejected: Handler): BoardPromise {
    return this.then(undefined, onRejected);
  }

  settle(fulfilled: boolean, value: unknown): void {
    if (fulfilled && value instanceof BoardPromise) {
      value.react((kept) => this.settle(kept, value.value));
      return;
    }
    this.state = fulfilled ? 'fulfilled' : 'rejected';
    this.value = value;
    // The third: a rejection is an uncaught error unless it has a handler already.
    if (this.observer) this.observer(fulfilled, value);
    else if (!fulfilled && !this.reactions) {
      this.loop.uncaught(new Error(`Unhandled promise rejection: ${value}`, { cause: value }));
    }
    for (const react of this.reactions ?? []) this.loop.queue(() => react(fulfilled));
    this.reactions = undefined;
  }

  observe(observer: Observer): void {
    if (this.state === 'pending') this.observer = observer;
    else observer(this.state === 'fulfilled', this.value);
  }

  private react(reaction: (fulfilled: boolean) => void): void {
    if (this.state !== 'pending') this.loop.queue(() => reaction(this.state === 'fulfilled'));
    else if (this.reactions) this.reactions.push(reaction);
    else this.reactions = [reaction];
  }
}

/** Hears of a board's promise the moment that it settles, and needs none of the board's memory. */
export function observe(promise: Promise<unknown>, observer: Observer): void {
  (promise as unknown as BoardPromise).observe(observer);
}

/** The board's global `Promise`. */
export function promiseConstructor(loop: EventLoop): object {
  function create(start: Start): BoardPromise {
    loop.shortage.allocate();
    const promise = new BoardPromise(loop);
    let decided = false;
    const decide = (fulfilled: boolean, value: unknown): void => {
      loop.shortage.allocate();
      if (!decided) loop.queue(() => promise.settle(fulfilled, value));
      decided = true;
    };
    try {
      start(
        (value) => decide(true, value),
        (error) => decide(false, error),
      );
    } catch (error) {
      if (!loop.shortage.abandoning) decide(false, error);
    }
    loop.shortage.resume();
    return promise;
  }
  const resolve = (value: unknown): BoardPromise =>
    value instanceof BoardPromise ? value : create((keep) => keep(value));
  const all = (values: unknown[]): BoardPromise =>
    create((keep, fail) => {
      const results: unknown[] = [];
      let left = values.length;
      if (!left) keep(results);
      values.forEach((value, i) => {
        resolve(value).then((result) => {
          results[i] = result;
          if (!--left) keep(results);
        }, fail);
      });
    });
  const reject = (error: unknown): BoardPromise => create((_, fail) => fail(error));
  return Object.assign(create, { resolve, reject, all, prototype: BoardPromise.prototype });
}
