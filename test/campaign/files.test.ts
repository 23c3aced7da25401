// A share of the campaign's file operations.
import { expect, it } from 'vitest';
import { runBatch } from '../../src/campaign/campaign.js';
import { spindown } from '../helpers/cli.js';
import { FILE_OPERATIONS } from './share.js';

it('power cuts inside file operations break no guarantee', () => {
  const { violations, faults } = runBatch(FILE_OPERATIONS);
  expect(violations).toEqual([]);
  expect(faults['power cut']).toBeGreaterThan(2000);
});

it('a run of file operations can be replayed', async () => {
  const { stdout, code } = await spindown('campaign', '--files', '7');
  expect([stdout, code]).toEqual([expect.stringMatching(/appendFile \/[\s\S]*No violation/), 0]);
});
