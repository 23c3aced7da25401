// How much of Espruino's memory a modelled board has free. It counts the firmware, its modules, the
// cache and large buffers, and estimates a program from its text. It misses what else a program makes.
import { Buffers } from './buffers.js';
import type { Memory } from './memory.js';

export interface HeapSize {
  variables: number;
  bytesPerVariable: number;
  /** With the firmware running, but for the kernel's buffer, on the emulated board. */
  freeVariables: number;
}

/** What each of the firmware's files takes once it is in use, on the emulated Espruino Pico. */
const MODULE_VARIABLES: Record<string, number> = {
  adaptive: 180,
  bench: 40,
  defer: 30,
  files: 530,
  fram: 170,
  meter: 100,
  'power-off': 45,
  'read-ahead': 60,
  service: 50,
  transfer: 25,
  wear: 55,
};
/** So many of the free variables lie in gaps that are too small for a buffer. */
const STREWN_VARIABLES = 300;
/** What a variable holds of a string, or of a buffer that is not in one piece. */
const BYTES_PER_LINK = 9;
/** The firmware's smaller buffers are part of its modules' figures. */
const LEAST_COUNTED_BYTES = 2048;
const VARIABLES_PER_FUNCTION = 7;
const VARIABLES_PER_TABLE_ITEM = 1.5;
/** An array or an object that is written out, with nothing nested in it. */
const TABLE = /(?<=[=(,:])(\[[^[\]{}()]{40,}\]|\{[^[\]{}();]{40,}\})/g;

/** A saved program leaves the text of its functions in flash. */
export function programVariables(code: string, saved: boolean): number {
  const functions = code.match(/\bfunction\b|=>/g)?.length ?? 0;
  const tableItems = (code.match(TABLE) ?? []).flatMap((table) => table.split(',')).length;
  const text = saved ? 0 : code.length / BYTES_PER_LINK;
  return functions * VARIABLES_PER_FUNCTION + tableItems * VARIABLES_PER_TABLE_ITEM + text;
}

/** From one boot to the next. */
export class Heap {
  private readonly buffers: Buffers;
  private taken = 0;

  constructor(
    private readonly size: HeapSize,
    private readonly memory: Memory,
  ) {
    this.buffers = new Buffers(memory);
  }

  /** As in `process.memory()`, it is exact only if it collects the garbage. */
  free(collectGarbage: boolean): number {
    if (collectGarbage) this.buffers.count();
    else this.buffers.glance();
    const bufferBytes = this.buffers.heldBytes + this.memory.kernelBytes;
    const { freeVariables, bytesPerVariable } = this.size;
    return Math.max(0, Math.floor(freeVariables - this.taken - bufferBytes / bytesPerVariable));
  }

  addModule(name: string): void {
    this.taken += MODULE_VARIABLES[name] ?? 0;
  }

  /** Returns whether it has room. */
  addProgram(code: string, saved: boolean): boolean {
    const variables = programVariables(code, saved);
    if (variables > this.free(true)) return false;
    this.taken += variables;
    return true;
  }

  /** Returns whether it has room. Without a piece that is large enough it has no address. */
  addBuffer(buffer: ArrayBufferLike): boolean {
    const bytes = buffer.byteLength;
    if (bytes < LEAST_COUNTED_BYTES) return true;
    const fitsFlat = (free: number): boolean =>
      bytes / this.size.bytesPerVariable < free - STREWN_VARIABLES;
    if (!fitsFlat(this.free(false))) {
      const free = this.free(true);
      if (!fitsFlat(free)) {
        if (bytes / BYTES_PER_LINK > free) return false;
        this.memory.scatter(buffer);
      }
    }
    this.buffers.add(buffer);
    return true;
  }
}
