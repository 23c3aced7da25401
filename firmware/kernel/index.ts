// The kernel is all that handles single words or sectors, for which the interpreter is a thousand
// times too slow. For a known board the build compiles it to machine code and replaces this file
// with `E.nativeCall`s; any other board interprets the same source.
//
// So pio.ts and table.ts keep to what src/toolchain/compiler.ts translates: 32-bit integers, `if`,
// `while`, and functions of up to four arguments.
export { issue, resume } from './pio.js';
export { latch, move, readRegister, writeRegister } from './primitives.js';
export { drop, locate, nextRun, overlay, put, putIfWhole } from './table.js';
