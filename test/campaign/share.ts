// The runs of the campaign that the tests make. The firmware passes them all, and no planted bug does.
import type { Batch } from '../../src/campaign/campaign.js';

export const SEEDS: Batch = { kind: 'seed', first: 1, count: 250 };
/** Each board's, with an FRAM and without. */
export const MACHINE_CODE: Batch = { kind: 'machine-code', first: 1, count: 4 };
export const FILE_OPERATIONS: Batch = { kind: 'files', first: 1, count: 12 };
