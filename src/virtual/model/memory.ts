// Addresses for the firmware's buffers. An address dies when control returns to the event loop,
// since Espruino may then move the buffer, and it reaches no further than its buffer does.

const BASE = 0x3000_0000;
const WINDOW_BITS = 24;
const WINDOWS = 16;
/** A buffer's header is the variable before it, and no variable is larger. */
const HEADER_BYTES = 16;

/** What all views of one `ArrayBuffer` share. */
interface Backing {
  /** As its header has it. What lies beyond has been freed. */
  length: number;
  /** Whether it is a chain of small pieces, which has no address. */
  scattered?: boolean;
  hasHeldKernel?: boolean;
}

interface Placed {
  bytes: Buffer;
  backing: Backing;
  /** Where it begins in that. */
  start: number;
  /** How far past a word boundary it begins. */
  skew: number;
  /** How many of the moves it has been through, or was too young for. */
  moves: number;
}

export class Memory {
  private readonly placed = new WeakMap<ArrayBufferView, Placed>();
  private readonly backings = new WeakMap<ArrayBufferLike, Backing>();
  private readonly windows: (Placed | undefined)[] = [];
  /** A bit for each window whose address has been asked for since it last died. */
  private alive = 0;
  private next = 0;
  /** One call takes a few addresses, and the last must not displace the first. */
  private readonly recent = [-1, -1, -1, -1, -1, -1, -1, -1];
  private asked = 0;
  /** The machine code's file, whose window no other buffer is given. */
  private file: Buffer | undefined;
  private fileWindow = -1;
  private kernel: Backing | undefined;
  private moves = 0;
  private nextSkew = (): number => 0;

  addressOf(view: unknown): number {
    if (!ArrayBuffer.isView(view) || view instanceof DataView) return 0;
    // Espruino chains the blocks of a tiny array instead of keeping it in one piece.
    if (view.buffer.byteLength < 32) return 0;
    const placed = this.place(view);
    if (placed.backing.scattered) return 0;
    let window = this.windows.indexOf(placed);
    if (window < 0) {
      do window = this.next++ % WINDOWS;
      while (window === this.fileWindow || this.recent.includes(window));
      this.windows[window] = placed;
    }
    this.recent[this.asked++ % this.recent.length] = window;
    this.alive |= 1 << window;
    return BASE + (window << WINDOW_BITS) + placed.skew;
  }

  expire(): void {
    this.alive = 0;
  }

  /** Lets go of the buffers whose addresses have died, so that Node can free them. */
  forgetExpired(): void {
    for (const window of this.windows.keys())
      if (!this.isAlive(window) && window !== this.fileWindow) this.windows[window] = undefined;
  }

  scatter(buffer: ArrayBufferLike): void {
    this.backingOf(buffer).scattered = true;
  }

  /** The size of the buffer that the kernel was last called with. */
  get kernelBytes(): number {
    return this.kernel?.length ?? 0;
  }

  noteKernelAt(address: number): void {
    this.kernel = this.windows[(address - BASE) >> WINDOW_BITS]?.backing;
    if (this.kernel) this.kernel.hasHeldKernel = true;
  }

  forgetKernel(): void {
    this.kernel = undefined;
  }

  hasHeldKernel(buffer: ArrayBufferLike): boolean {
    return this.backings.get(buffer)?.hasHeldKernel === true;
  }

  /** As `E.defrag()` and a compaction of Storage may: every buffer gets another address, `skew()` bytes past a word boundary. */
  moveAll(skew: () => number): void {
    this.moves++;
    this.nextSkew = skew;
    this.windows.fill(undefined);
    this.expire();
  }

  /** Like `addressOf`, for the file in flash that has the machine code. It is always aligned. */
  addressOfFile(file: Buffer): number {
    this.file = file;
    const address = this.addressOf(file);
    this.fileWindow = (address - BASE) >> WINDOW_BITS;
    return address;
  }

  /** How far into its buffer an address lies. */
  offsetOf(address: number): number {
    return this.offset(this.window(address, 0), address);
  }

  holds(address: number): boolean {
    return address >>> 28 === BASE >>> 28;
  }

  /** The buffer whose header lies at that address, if any. */
  headerAt(address: number): Backing | undefined {
    const after = address + HEADER_BYTES;
    const window = this.windows[(after - BASE) >> WINDOW_BITS];
    const before = window && this.offset(window, after) < HEADER_BYTES;
    return before && !window.start ? window.backing : undefined;
  }

  /** A header gets a smaller length. Espruino would take what is left behind for its variables. */
  shorten(header: number, length: number): void {
    const { bytes, backing } = this.window(header + HEADER_BYTES, 0);
    if (bytes.subarray(length, backing.length).some((byte) => byte !== 0))
      throw new Error('the freed end of a buffer is not cleared');
    backing.length = length;
  }

  bytes(address: number, length: number): Buffer {
    const window = this.window(address, length);
    const offset = this.offset(window, address);
    return window.bytes.subarray(offset, offset + length);
  }

  load(address: number, size: 1 | 2 | 4): number {
    const window = this.window(address, size, size);
    const offset = this.offset(window, address);
    const { bytes } = window;
    const low = size === 1 ? bytes[offset] : bytes[offset] | (bytes[offset + 1] << 8);
    return size === 4 ? low | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24) : low;
  }

  store(address: number, size: 1 | 4, value: number): void {
    const window = this.window(address, size, size);
    const offset = this.offset(window, address);
    for (let i = 0; i < size; i++) window.bytes[offset + i] = value >> (8 * i);
  }

  private isAlive(window: number): boolean {
    return ((this.alive >> window) & 1) === 1;
  }

  private backingOf(buffer: ArrayBufferLike): Backing {
    const backing = this.backings.get(buffer) ?? { length: buffer.byteLength };
    this.backings.set(buffer, backing);
    return backing;
  }

  private place(view: ArrayBufferView): Placed {
    let placed = this.placed.get(view);
    if (!placed) {
      const bytes = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
      const backing = this.backingOf(view.buffer);
      const start = view.byteOffset;
      placed = { bytes, backing, start, skew: start & 3, moves: this.moves };
      this.placed.set(view, placed);
    }
    if (placed.moves < this.moves)
      Object.assign(placed, { skew: view === this.file ? 0 : this.nextSkew(), moves: this.moves });
    return placed;
  }

  private offset(window: Placed, address: number): number {
    return (address & ((1 << WINDOW_BITS) - 1)) - window.skew;
  }

  private window(address: number, length: number, alignment = 1): Placed {
    const index = (address - BASE) >> WINDOW_BITS;
    const window = this.isAlive(index) ? this.windows[index] : undefined;
    const offset = window ? this.offset(window, address) : -1;
    const end = window ? Math.min(window.bytes.length, window.backing.length - window.start) : 0;
    const within = window && offset >= 0 && length >= 0 && offset + length <= end;
    if (!within || address % alignment)
      throw new Error(`a fault on ${length} bytes at 0x${address.toString(16)}`);
    return window;
  }
}
