/** A board as the server sees it. Text has a character for each byte. */
export interface Machine {
  output: (text: string) => void;
  readonly seconds: number;
  /** How long it has nothing to do. */
  readonly idleSeconds: number;
  send(text: string): void;
  /** Lets so much of the board's time pass, or less if `mustYield`. */
  run(seconds: number, mustYield: () => boolean): void;
  /** Tells it whether anyone has its port open. */
  attend(attended: boolean): void;
}
