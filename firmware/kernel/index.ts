// The kernel is all that handles single words, sectors or runs, for which the interpreter is a
// thousand times too slow. Espruino cannot abandon machine code half way, so it also keeps the state
// that must never be half changed: the cache, the table of requests and the command in flight.
//
// For a known board the build compiles it to machine code, and any other board interprets the same
// source. So it keeps to what src/toolchain/compiler.ts translates: 32-bit integers and arrays of
// them, `if`, loops, and functions of up to four arguments.
//
// These are its entry points, of up to three arguments each. Call them through link.ts.
export { attach, countLines, setCapacity, setClock } from './cache.js';
export { issueFlush, noted, setProtocol, setSize } from './disk.js';
export { findChips, readFram, writeFram } from './fram/chips.js';
export { sourceOf } from './fram/off-disk.js';
export { countHeld, countPlaces, forgetPlaces, sweepBank } from './fram/places.js';
export { attachFram, raise, settleFram } from './fram/state.js';
export { loadWitnesses, saveWitnesses } from './fram/witnesses.js';
export { powerDownMeter } from './meter.js';
export { issueCommand, latestOpcode, poll } from './pio.js';
export { cachedFrom } from './prefetch.js';
export { latch, readRegister, writeRegister } from './primitives.js';
export { contains, kindOf, undefer } from './queue.js';
export { interrupted, setConditions } from './route.js';
export {
  nextAccess,
  nextTurn,
  retire,
  rewind,
  serve,
  skip,
} from './serve.js';
export { post, rankNextWrite, submit, submitRead, submitWrite } from './submit.js';
export { isolated } from './write-back.js';
