/** Progress on standard error. Silent for short jobs; a line now and then if not a terminal. */
export class Progress {
  private shownAt = performance.now();
  private onScreen = false;

  constructor(private readonly label: string) {}

  update(fraction: number): void {
    const { isTTY } = process.stderr;
    const now = performance.now();
    if (now - this.shownAt < (isTTY ? 500 : 3000)) return;
    this.shownAt = now;
    this.onScreen = isTTY;
    const text = `${this.label}: ${Math.floor(fraction * 100)}%`;
    process.stderr.write(isTTY ? `\r${text}\x1b[K` : `${text}\n`);
  }

  finish(): void {
    if (this.onScreen) process.stderr.write('\r\x1b[K');
    this.onScreen = false;
  }
}
