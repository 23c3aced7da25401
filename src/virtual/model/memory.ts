// Addresses for the firmware's buffers. An address dies when control returns to the event loop,
// since Espruino may then move the buffer, and it reaches no further than its buffer does.

const BASE = 0x3000_0000;
const WINDOW_BITS = 24;
const WINDOWS = 16;

export class Memory {
  private readonly known = new WeakMap<ArrayBufferView, Buffer>();
  private readonly windows: (Buffer | undefined)[] = [];
  private next = 0;
  private latest = -1;

  addressOf(view: unknown): number {
    if (!ArrayBuffer.isView(view) || view instanceof DataView) return 0;
    // Espruino chains the blocks of a tiny array instead of keeping it in one piece.
    if (view.buffer.byteLength < 32) return 0;
    let bytes = this.known.get(view);
    if (!bytes) {
      bytes = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
      this.known.set(view, bytes);
    }
    let window = this.windows.indexOf(bytes);
    if (window < 0) {
      // One call may take two addresses, so the second must not displace the first.
      do window = this.next++ % WINDOWS;
      while (window === this.latest);
      this.windows[window] = bytes;
    }
    this.latest = window;
    return BASE + (window << WINDOW_BITS) + (bytes.byteOffset & 3);
  }

  expire(): void {
    if (this.latest >= 0) this.windows.fill(undefined);
    this.latest = -1;
  }

  holds(address: number): boolean {
    return address >>> 28 === BASE >>> 28;
  }

  bytes(address: number, length: number): Buffer {
    const window = this.window(address, length);
    const offset = this.offset(window, address);
    return window.subarray(offset, offset + length);
  }

  load(address: number, size: 1 | 4): number {
    const window = this.window(address, size, size);
    const offset = this.offset(window, address);
    return size === 1 ? window[offset] : window.readInt32LE(offset);
  }

  store(address: number, size: 1 | 4, value: number): void {
    const window = this.window(address, size, size);
    const offset = this.offset(window, address);
    if (size === 1) window[offset] = value;
    else window.writeInt32LE(value | 0, offset);
  }

  private offset(window: Buffer, address: number): number {
    return (address & ((1 << WINDOW_BITS) - 1)) - (window.byteOffset & 3);
  }

  private window(address: number, length: number, alignment = 1): Buffer {
    const window = this.windows[(address - BASE) >> WINDOW_BITS];
    const offset = window ? this.offset(window, address) : -1;
    if (
      !window ||
      offset < 0 ||
      length < 0 ||
      offset + length > window.length ||
      address % alignment
    ) {
      throw new Error(`a fault on ${length} bytes at 0x${address.toString(16)}`);
    }
    return window;
  }
}
