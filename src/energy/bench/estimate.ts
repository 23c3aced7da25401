import { duration } from '../../common/terminal.js';
import { count } from '../../formats/text/errors.js';
import type { Borrowed } from './board.js';

/** Says beforehand what a run will take, in time and in wear. */
export function announce({ basis, session }: Borrowed, seconds: number, spinUps: number): void {
  const rough = (exact: number): string => duration(Number(exact.toPrecision(2)));
  const time =
    basis === 'measured'
      ? rough(seconds)
      : `${rough(seconds)} of the board's time, ${rough(seconds / session.speed)} of yours,`;
  console.error(`This takes about ${time} and ${count(spinUps, 'spin-up')}. Ctrl-C ends it early.`);
}
