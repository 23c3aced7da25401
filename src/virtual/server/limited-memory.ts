// Has the modelled board's memory run out where the emulated board's does.
import { MAIN_FILE, PROGRAM_FILE } from '../../formats/firmware-files.js';
import { storageFiles } from '../../toolchain/bundles.js';
import type { VirtualBoard } from '../model/board.js';
import { Heap, type HeapSize } from '../model/heap.js';

type Globals = Record<string, unknown>;
type BufferConstructor = new (...values: unknown[]) => ArrayBuffer | ArrayBufferView;

const BUFFER_TYPES = {
  ArrayBuffer,
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
};

/** As Espruino does it, though without the stack trace. */
function runOut(board: VirtualBoard): void {
  const { shortage } = board.loop;
  board.print('OUT OF MEMORY');
  shortage.schedule(0, 0);
  shortage.allocate();
}

function countBuffers(board: VirtualBoard, globals: Globals, heap: Heap): void {
  for (const [name, type] of Object.entries(BUFFER_TYPES)) {
    globals[name] = new Proxy(type as BufferConstructor, {
      construct(target, values) {
        const made = new target(...values);
        const buffer = ArrayBuffer.isView(made) ? made.buffer : made;
        if (typeof values[0] === 'number' && !heap.addBuffer(buffer)) runOut(board);
        return made;
      },
    });
  }
}

/** The firmware makes an array of a module's file when it first uses that. */
function countModules(board: VirtualBoard, globals: Globals, heap: Heap): void {
  const E = globals.E as { toArrayBuffer(text: string): ArrayBuffer };
  const { toArrayBuffer } = E;
  const files = [...storageFiles(board.board.name)];
  E.toArrayBuffer = (text) => {
    const [name] = files.find(([, file]) => file === text) ?? [];
    if (name) heap.addModule(name.slice(`${MAIN_FILE}.`.length));
    return toArrayBuffer(text);
  };
}

/** A program starts as the saved one, or from a timer, as a function that `run` has made of its text. */
function countPrograms(board: VirtualBoard, globals: Globals, heap: Heap): void {
  const setTimeout = globals.setTimeout as (...values: unknown[]) => number;
  const admit = (code: string, saved: boolean): void => {
    if (!heap.addProgram(code, saved)) runOut(board);
  };
  const isSaved = (code: string): boolean => {
    const saved = board.storage.files.get(PROGRAM_FILE);
    return saved !== undefined && code.includes(saved);
  };
  board.beforeSavedProgram = (code) => admit(code, true);
  globals.setTimeout = (callback: () => void, ...values: unknown[]): number => {
    if (callback?.name === 'anonymous') admit(`${callback}`, isSaved(`${callback}`));
    return setTimeout(callback, ...values);
  };
}

/** For each boot. Returns the board's `process.memory`. */
export function limitMemory(board: VirtualBoard, globals: Globals, size: HeapSize) {
  const heap = new Heap(size, board.memory);
  countBuffers(board, globals, heap);
  countModules(board, globals, heap);
  countPrograms(board, globals, heap);
  return (collectGarbage = true): object => {
    const free = Math.min(board.freeVariables, heap.free(collectGarbage));
    return {
      free,
      usage: size.variables - free,
      total: size.variables,
      blocksize: size.bytesPerVariable,
      ...board.flash.layout,
      smallBuffersUncounted: board.freeVariables === Infinity,
    };
  };
}
