// The non-volatile cache lies between the cache in RAM and the disk. This is all that the way of a
// request knows of it, beside the index `tables.nonVolatile` of the sectors that it holds.
//
// A board without one has one that is empty and has no room, so no caller asks which it is.
export { isAwake } from './fram/chips.js';
export { abandonDrain, Drain, drain, skipRefused } from './fram/drain.js';
export { forgetTransfers, noteTransfer } from './fram/fingerprints.js';
export { get, put, room, supersede } from './fram/places.js';
export { hasAlert } from './fram/state.js';
