// Listeners for the events in hooks.d.ts.
import { enter } from '../kernel/link.js';
import type { Events } from './hooks.js';

type Listener = (detail: never) => void;
/** Every request asks for these two, and Espruino takes four times as long over a property that is missing. */
export const listeners: { [event in keyof Events]?: Listener[] } = {
  call: undefined,
  access: undefined,
};

export let lastError: string | null = null;

export function on<K extends keyof Events>(event: K, listener: (detail: Events[K]) => void): void {
  listeners[event] = ((listeners[event] || []) as Listener[]).concat([listener]);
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
  enter();
}

export function report(error: Error): void {
  lastError = error.message;
  if (listeners.error) emit('error', error);
  else console.log('spindown: ' + lastError);
}
