/** A seeded source of numbers from 0 up to 1: a Weyl sequence through MurmurHash3's finaliser. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x2c1b3c6d);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** Sectors of bytes that differ for each seed. */
export function randomSectors(seed: number, sectors = 1): Uint8Array {
  const random = seededRandom(seed);
  return Uint8Array.from({ length: sectors * 512 }, () => random() * 256);
}
