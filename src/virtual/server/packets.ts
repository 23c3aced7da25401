// The packets that Espruino's console takes beside lines (its README_Protocol.md), as far as EVAL.

const OPENING = '\x10\x01';
const [ACK, NAK] = ['\x06', '\x15'];
const EVAL = 1;
const LENGTH_BITS = 13;
const TIMEOUT_SECONDS = 5;

export class PacketReceiver {
  private previous = '';
  /** What has come since the opening: two bytes of type and length, and then the content. */
  private packet: string | undefined;
  private openedAt = 0;

  constructor(
    private readonly write: (text: string) => void,
    private readonly evaluate: (code: string) => unknown,
  ) {}

  /** Returns whether the key belongs to a packet, and so not to the line editor. */
  take(key: string, seconds: number): boolean {
    if (seconds > this.openedAt + TIMEOUT_SECONDS) this.packet = undefined;
    if (this.packet === undefined) {
      const opens = this.previous + key === OPENING;
      this.previous = key;
      if (opens) [this.packet, this.openedAt] = ['', seconds];
      return opens;
    }
    this.packet += key;
    const header = (this.packet.charCodeAt(0) << 8) | this.packet.charCodeAt(1);
    if (this.packet.length === 2 + (header % 2 ** LENGTH_BITS)) {
      const content = this.packet.slice(2);
      this.packet = undefined;
      this.write(header >> LENGTH_BITS === EVAL ? this.answer(content) : NAK);
    }
    return true;
  }

  private answer(code: string): string {
    try {
      const value = `${JSON.stringify(this.evaluate(code))}`;
      return ACK + OPENING + String.fromCharCode(value.length >> 8, value.length & 0xff) + value;
    } catch (error) {
      return `${NAK}Uncaught ${error}\r\n`;
    }
  }
}
