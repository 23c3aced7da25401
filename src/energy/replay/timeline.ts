import type { State } from '../../virtual/drive/spindle.js';

const GLYPHS: Record<State, string> = {
  active: '█',
  idle: '▆',
  spinUp: '▲',
  powerUp: '▲',
  spinDown: '▁',
  standby: '▁',
  off: ' ',
};
export const TIMELINE_KEY = '▲ starting  █ serving  ▆ idle  ▁ stopped';

/** The disk's state over the first `seconds`, a character for each stretch. */
export class Timeline {
  private readonly columns: State[] = [];

  constructor(
    private readonly seconds: number,
    private readonly width: number,
  ) {}

  /** A stretch shows the state that takes most power, so that short ones are seen. */
  readonly add = (state: State, from: number, to: number): void => {
    const order: State[] = ['powerUp', 'spinUp', 'active', 'idle', 'spinDown', 'standby', 'off'];
    const column = (time: number): number => (time / this.seconds) * this.width;
    for (let i = Math.floor(column(from)); i < Math.min(this.width, column(to)); i++) {
      if (!this.columns[i] || order.indexOf(state) < order.indexOf(this.columns[i]))
        this.columns[i] = state;
    }
  };

  toString(): string {
    return this.columns.map((state) => GLYPHS[state]).join('');
  }
}
