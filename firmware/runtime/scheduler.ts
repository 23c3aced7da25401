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

interface Task {
  /** Set, or lost, for as long as the task has work. */
  alarm: Timer;
  /** The state that is running, and then the one that it has returned. */
  state: Next;
  /** The state for the next step. */
  resumeAt: Next;
  recovery: Next;
}

export const task: Task = {
  alarm: undefined,
  state: undefined,
  resumeAt: undefined,
  recovery: undefined,
};

export function setUpTask(recovering: State): void {
  task.recovery = recovering;
  task.resumeAt = task.recovery;
}

/** @resident */
function step(): void {
  task.state = task.resumeAt;
  task.resumeAt = task.recovery;
  enter();
  task.state = (task.state as State)();
  if (task.state) sleep(0, task.state);
}

/** For a task that has no `alarm`. @inline */
export function start(): void {
  task.alarm = soon(step);
}

/**
 * Has the task look for work, unless it is going to. It cuts no sleep short. If the alarm was lost,
 * the drive has been left alone for who knows how long.
 */
export function wake(): void {
  if (idOf(task.alarm) >= 0) return;
  if (task.alarm) task.resumeAt = task.recovery;
  start();
}

/** @resident */
export function sleep(milliseconds: number, next: State): undefined {
  task.resumeAt = next;
  task.alarm = after(milliseconds, step);
}

/** Sleeps until `wake`. @inline */
export function rest(next: State): undefined {
  task.resumeAt = next;
  task.alarm = undefined;
}
