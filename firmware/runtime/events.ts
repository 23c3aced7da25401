// Listeners: the layers above, the optional modules and the user's program alike.
import type { Mode, Settings, Status } from '../spindown.js';

/** Each event, and what its listeners are given. */
export interface Events {
  /** The drive has entered this mode. */
  mode: Mode;
  started: undefined;
  /** A stop is about to begin, with its flush. */
  stopping: undefined;
  /** An access has arrived, unless it follows the last within 0.25 s and is served at once. */
  access: undefined;
  /** `sync()` has been called. */
  sync: undefined;
  setting: keyof Settings;
  /** A status is being put together, and may be added to. */
  status: Status;
  /** A failure that no caller is waiting for. */
  error: Error;
}

type Listener = (detail: never) => void;
const listeners: { [event: string]: Listener[] | undefined } = {};

export let lastError: string | null = null;

export function on<K extends keyof Events>(event: K, listener: (detail: Events[K]) => void): void {
  listeners[event] = (listeners[event] || []).concat([listener]);
}

export function removeListener(event: keyof Events, listener: Listener): void {
  const others = (listeners[event] || []).filter((other) => other !== listener);
  listeners[event] = others.length ? others : undefined;
}

/** Calls the listeners at once. One that throws disturbs neither the caller nor the others. @resident */
export function emit<K extends keyof Events>(event: K, detail?: Events[K]): void {
  const called = listeners[event];
  if (!called) return;
  called.forEach((listener) => {
    try {
      listener(detail as never);
    } catch (error) {
      console.log('spindown: a listener for ' + event + ' threw ' + error);
    }
  });
}

export function report(error: Error): void {
  lastError = error.message;
  if (listeners.error) emit('error', error);
  else console.log('spindown: ' + lastError);
}
