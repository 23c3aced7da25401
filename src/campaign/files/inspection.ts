// Reads a volume as a strict fsck would, sharing no code with the firmware. Lost clusters, chains that
// are longer than their file, and FAT copies that differ are let pass: nothing else is.

export type Sectors = (lba: number) => Buffer;
/** Each path's content, which for a folder is null. */
export type Tree = Map<string, string | null>;

export class Damage extends Error {}

class Inspection {
  readonly tree: Tree = new Map();
  private readonly taken = new Set<number>();
  private readonly fat32: boolean;
  private readonly fatLba: number;
  private readonly rootLba: number;
  private readonly dataLba: number;
  private readonly clusters: number;

  /** For clusters of one sector, as volume.ts makes them. */
  constructor(private readonly sector: Sectors) {
    const boot = sector(0);
    this.fat32 = boot.readUInt16LE(22) === 0;
    this.fatLba = boot.readUInt16LE(14);
    this.rootLba = this.fatLba + boot[16] * boot.readUInt16LE(this.fat32 ? 36 : 22);
    this.dataLba = this.rootLba + boot.readUInt16LE(17) / 16;
    this.clusters = boot.readUInt16LE(19) - this.dataLba;
    const fixedRoot = Array.from({ length: this.dataLba - this.rootLba }, (_, i) =>
      sector(this.rootLba + i),
    );
    this.folder(
      '',
      this.fat32 ? this.chain('/', boot.readUInt32LE(44)) : Buffer.concat(fixedRoot),
      0,
      0,
    );
    if (this.fat32) this.checkFreeCount(sector(1).readInt32LE(488));
  }

  private link(cluster: number): number {
    const width = this.fat32 ? 4 : 2;
    const at = cluster * width;
    return this.sector(this.fatLba + (at >> 9)).readUIntLE(at & 511, width);
  }

  private checkFreeCount(count: number): void {
    if (count < 0) return;
    let free = 0;
    for (let cluster = 2; cluster < this.clusters + 2; cluster++) if (!this.link(cluster)) free++;
    if (free !== count) throw new Damage(`FSInfo counts ${count} free clusters, not ${free}`);
  }

  private chain(path: string, first: number): Buffer {
    const parts: Buffer[] = [];
    for (
      let cluster = first;
      cluster < (this.fat32 ? 0xffffff8 : 0xfff8);
      cluster = this.link(cluster)
    ) {
      if (cluster < 2 || cluster >= this.clusters + 2)
        throw new Damage(`${path} leads to cluster ${cluster}`);
      if (this.taken.has(cluster)) throw new Damage(`${path} shares cluster ${cluster}`);
      this.taken.add(cluster);
      parts.push(this.sector(this.dataLba + cluster - 2));
    }
    return Buffer.concat(parts);
  }

  private folder(path: string, slots: Buffer, own: number, parent: number): void {
    const names = new Set<string>();
    let parts: Buffer[] = [];
    let ended = false;
    for (let at = 0; at < slots.length; at += 32) {
      const slot = slots.subarray(at, at + 32);
      const short = slot.toString('latin1', 0, 11);
      const first = slot.readUInt16LE(20) * 0x10000 + slot.readUInt16LE(26);
      if (ended && slot[0]) throw new Damage(`${path}/ has ${short} past its end`);
      ended = slot[0] === 0;
      if (path && at < 64) {
        if (short.trim() !== (at ? '..' : '.') || first !== (at ? parent : own))
          throw new Damage(`${path}/ has a wrong ${at ? '..' : '.'}`);
      } else if (ended || slot[0] === 0xe5) {
        if (parts.length) throw new Damage(`${path}/ has a long name without an entry`);
      } else if (slot[11] === 15) parts.unshift(slot);
      else {
        const name = nameOf(short, parts);
        if (names.has(short) || names.has(`/${name}`))
          throw new Damage(`${path}/${name} is there twice`);
        names.add(short).add(`/${name}`);
        parts = [];
        this.entry(`${path}/${name}`, slot, first, own);
      }
    }
  }

  private entry(path: string, slot: Buffer, first: number, parent: number): void {
    const isFolder = slot[11] & 16;
    const bytes = first || isFolder ? this.chain(path, first) : Buffer.alloc(0);
    const size = slot.readUInt32LE(28);
    if (size > bytes.length)
      throw new Damage(`${path} has ${size} bytes in a chain of ${bytes.length}`);
    this.tree.set(path, isFolder ? null : bytes.toString('latin1', 0, size));
    if (isFolder) this.folder(path, bytes, first, parent);
  }
}

function nameOf(short: string, parts: Buffer[]): string {
  if (!parts.length)
    return `${short.slice(0, 8).trim()}.${short.slice(8).trim()}`.replace(/\.$/, '');
  const sum = Buffer.from(short, 'latin1').reduce(
    (sum, byte) => (((sum & 1) << 7) + (sum >> 1) + byte) % 256,
    0,
  );
  const pieces = parts.map((part, i) => {
    if (part[0] !== i + (i === parts.length - 1 ? 65 : 1) || part[13] !== sum)
      throw new Damage(`the long name of ${short} is broken`);
    return [
      [1, 11],
      [14, 26],
      [28, 32],
    ]
      .map(([from, to]) => part.toString('utf16le', from, to))
      .join('');
  });
  return pieces.join('').split('\0')[0];
}

/** Throws a `Damage` at the first fault. */
export function inspect(sector: Sectors): Tree {
  return new Inspection(sector).tree;
}
