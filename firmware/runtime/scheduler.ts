// Runs the firmware's one task. Its states are functions. Each takes one short step, and returns the
// state for the next, or what `sleep` or `rest` returns. Every step has a turn of the event loop to
// itself, so the user's timers run in between, and no listener can enter the task from within.
//
// When memory runs out, or at Ctrl-C, Espruino abandons the running code. The task then goes on in
// its recovery state, as it does after a failure of the drive.
import { after, idOf, soon, type Timer } from '../espruino/timers.js';
import { enter } from '../kernel/link.js';

export type State = () => Next;
export type Next = State | undefined;

/** Set, or lost, for as long as the task has work. */
export let alarm: Timer;
let state: Next;
let resumeAt: State;
export let recovery: State;

export function setUpTask(recovering: State): void {
  recovery = resumeAt = recovering;
}

/** @resident */
function run(): unknown {
  state = resumeAt;
  resumeAt = recovery;
  enter();
  return (state = state()) && sleep(0, state);
}

/** For a task that has no `alarm`. @inline */
export function start(): Timer {
  return (alarm = soon(run));
}

/**
 * Has the task look for work, unless it is going to. It cuts no sleep short. If the alarm was lost,
 * the drive has been left alone for who knows how long.
 */
export function wake(): void {
  if (idOf(alarm) >= 0) return;
  if (alarm) resumeAt = recovery;
  start();
}

/** @resident */
export function sleep(milliseconds: number, next: State): undefined {
  resumeAt = next;
  alarm = after(milliseconds, run);
}

/** Sleeps until `wake`. @inline */
export function rest(next: State): undefined {
  resumeAt = next;
  return (alarm = undefined);
}
