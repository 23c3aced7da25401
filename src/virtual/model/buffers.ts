// Which of a modelled board's large buffers are still in use. Only Node's garbage collector knows.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { sum } from '../../common/statistics.js';
import type { Memory } from './memory.js';

let collector: (() => void) | undefined;

function collectGarbage(): void {
  if (!collector) {
    setFlagsFromString('--expose-gc');
    collector = runInNewContext('gc') as () => void;
  }
  // A weak reference holds its target until microtasks have run, and this context has its own.
  runInNewContext('', {}, { microtaskMode: 'afterEvaluate' });
  collector();
}

export class Buffers {
  /** Of those that were in use at the latest collection. */
  heldBytes = 0;

  private watched: WeakRef<ArrayBufferLike>[] = [];
  /** A collection takes long, so it is put off for twice as many occasions each time that it finds no change. */
  private patience = 1;
  private occasions = 0;

  constructor(private readonly memory: Memory) {}

  add(buffer: ArrayBufferLike): void {
    this.watched.push(new WeakRef(buffer));
  }

  /** Brings `heldBytes` up to date, or puts that off. */
  glance(): void {
    if (this.watched.length && ++this.occasions >= this.patience) this.count();
  }

  count(): void {
    const before = this.heldBytes;
    this.forgetUnused();
    if (this.watched.length) {
      this.memory.forgetExpired();
      collectGarbage();
      this.forgetUnused();
    }
    this.heldBytes = sum(this.watched.map((buffer) => buffer.deref()?.byteLength ?? 0));
    this.patience = this.heldBytes === before ? 2 * this.patience : 1;
    this.occasions = 0;
  }

  /** The kernel's buffer is counted apart. */
  private forgetUnused(): void {
    this.watched = this.watched.filter((reference) => {
      const buffer = reference.deref();
      return buffer && !this.memory.hasHeldKernel(buffer);
    });
  }
}
