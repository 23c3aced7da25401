import { seededRandom } from '../common/random.js';

export class Dice {
  private readonly random: () => number;

  constructor(seed: number) {
    this.random = seededRandom(seed);
  }

  chance(probability: number): boolean {
    return this.random() < probability;
  }

  /** A whole number from 0 up to, and not including, `end`. */
  below(end: number): number {
    return Math.floor(this.random() * end);
  }

  /** As likely in any one decade as in any other. */
  between(least: number, most: number): number {
    return Number((least * (most / least) ** this.random()).toPrecision(3));
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
