// The kernel is all that handles single words, sectors or runs, for which the interpreter is a
// thousand times too slow. Espruino cannot abandon machine code half way, so it also keeps the state
// that must never be half changed: the cache, the queue of requests and the command in flight.
//
// For a known board the build compiles it to machine code, and any other board interprets the same
// source. So it keeps to the small language that docs/toolchain.md describes.
//
// These are its entry points, of up to three arguments each. Call them through link.ts.
export { clear } from './bytes.js';
export { countLines } from './cache.js';
export { setClock } from './clock.js';
export {
  issueFlush,
  issueVerify,
  latestHigh,
  latestLow,
  latestSectors,
  setAddressing,
  setFlush,
  setSize,
  setTransferMode,
} from './disk.js';
export { countBanks, findChips, readFram, writeFram } from './fram/chips.js';
export { loadFingerprints, saveFingerprints } from './fram/fingerprints.js';
export { countHeld, countPlaces, forgetPlaces, sweepBank } from './fram/places.js';
export { attachFram, raise, settleFram } from './fram/state.js';
export { powerDownMeter } from './meter.js';
export { issue, latestFault, latestOpcode, latestStatus, poll, prepare } from './pio.js';
export { cachedFrom, setPrefetchStart } from './prefetch.js';
export { latch, readRegister, writeRegister } from './primitives.js';
export { enqueue, hasWrite, isDeferred, kindOf, undefer } from './queue.js';
export { interrupted, isCached, setConditions } from './route.js';
export { serve } from './serve.js';
export {
  rankNextWrite,
  setExtent,
  submit,
  submitBare,
  submitRead,
  submitWrite,
} from './submit.js';
export { attach } from './tables.js';
export {
  currentRoute,
  nextAccess,
  nextOffDiskCommit,
  nextTurn,
  resize,
  restartTurn,
  retire,
  skip,
} from './turn.js';
export { setWriteBackAge, writeBackStage } from './write-back.js';
