import fc from 'fast-check';
import { expect, test } from 'vitest';
import { breakEvenSeconds, REFERENCE } from '../../src/formats/drive.js';
import { formatProfile, loadProfile } from '../../src/formats/drive-profile.js';
import { anySaving, fileWriter, SEEDED, save, survivesDamage } from '../helpers/files.js';

const write = fileWriter();
const load = (changes) => loadProfile(write(formatProfile({ ...REFERENCE, ...changes })));

test('`reference` is built in, and another name must be a file', async () => {
  expect(await loadProfile('reference')).toEqual(REFERENCE);
  await expect(loadProfile('referense')).rejects.toThrow('neither a file nor the built-in');
});

test('a profile is read back as it was written, however the file was saved', async () => {
  const anyProfile = fc.record({
    name: fc.stringMatching(/^[a-zé][a-z"/#,:} 1]{0,12}[a-z]$/),
    accessSeconds: fc.double({ min: 0, max: 0.1, noNaN: true }),
    spinUpJoules: fc.double({ min: 1, max: 14, noNaN: true }),
    idleSteps: fc.constantFrom([], [{ afterSeconds: 2, watts: 0.6 }]),
  });
  await fc.assert(
    fc.asyncProperty(anyProfile, anySaving, async (changes, saving) => {
      const profile = { ...REFERENCE, ...changes };
      const path = write(save(formatProfile(profile).split('\n'), saving));
      expect(await loadProfile(path)).toEqual(profile);
    }),
    SEEDED,
  );
});

test('a typed profile may have comments, decimal commas, any key case and no optional field', async () => {
  const path = write(`// From the datasheet
    { "Active Watts": 2, "access_seconds": 0,015, "IDLEWATTS": "1", "standbyWatts": "0,2",
      "spinDownSeconds": 0.5, "spinDownJoules": 0.5, "spinUpSeconds": 2, "spinUpJoules": 8,
      "comment": "typical figures", }`);
  expect(await loadProfile(path)).toEqual({ ...REFERENCE, name: expect.stringMatching(/^file-/) });
});

test.each([
  ['version is newer', { version: 2, futureField: 1 }],
  ['idleWatts is missing', { idleWatts: undefined }],
  ['unknown field "ratedCycle"', { ratedCycle: 5 }],
  ['has idleWatts twice', { idle_watts: 1 }],
  ['standbyWatts cannot be negative', { standbyWatts: -1 }],
  ['activeWatts is over the limit', { activeWatts: 2000 }],
  ['spinUpJoules must be a plain number such as 1.5, not "8,000"', { spinUpJoules: '8,000' }],
  ['sectors must be a whole number', { sectors: 1.5 }],
  ['idleWatts must be above standbyWatts', { standbyWatts: 1 }],
  ['activeWatts (0.5) is below idleWatts (1)', { activeWatts: 0.5 }],
  ['spinUpJoules in spinUpSeconds', { spinUpSeconds: 0 }],
  ['powerUpJoules (7) is below spinUpJoules (8)', { powerUpJoules: 7 }],
  ['idleSteps[0].watts is missing', { idleSteps: [{ afterSeconds: 1 }] }],
  ['idleSteps[0].watts is above', { idleSteps: [{ afterSeconds: 1, watts: 1.5 }] }],
  ['idleSteps[1] must begin after', { idleSteps: Array(2).fill({ afterSeconds: 1, watts: 0.5 }) }],
])('refusal: %s', async (message, changes) => {
  await expect(load(changes)).rejects.toThrow(message);
});

test('broken JSON is refused with its line', async () => {
  await expect(loadProfile(write('{\n"a": 1\n"b": 2}'))).rejects.toThrow('line 3: not valid JSON');
});

test('a damaged file gives a drive with a break-even time, or a message', async () => {
  await survivesDamage(formatProfile(REFERENCE), async (text) => {
    expect(breakEvenSeconds(await loadProfile(write(text)))).toBeLessThan(Infinity);
  });
});
