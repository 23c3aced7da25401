// A rename that the power cuts between its sectors, and what a PC may do before the board is back.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { REFERENCE } from '../../../src/formats/drive.js';
import { ESPRUINO_PICO } from '../../helpers/emulator.js';
import { filesRig, Image, NO_FAT_TOOLS } from '../../helpers/volume.js';

const SECTORS = 4400;
const FOLDER = 'a folder with a long name';

function volume() {
  const image = new Image(SECTORS, '-F 16 -s 1');
  image.mtools('mmd', '::/to', `::/${FOLDER}`);
  image.put(`/${FOLDER}/a long name.txt`, 'synced');
  return image;
}

/** The disk as each flush of the rename finds it. */
function cuts(from: string, to: string) {
  const { drive, files, wait, platters } = filesRig(volume());
  const images: Image[] = [];
  drive.listeners.push(
    ({ name }) => name === 'FLUSH CACHE' && images.push(Image.of(platters, SECTORS)),
  );
  wait(files.rename(from, to));
  return images;
}

function afterMounting(image: Image) {
  const board = filesRig(image);
  board.wait(board.files.readdir());
  return board.image();
}

const pathsOfFile = (image: Image) =>
  [...image.tree()].filter(([, content]) => content?.startsWith('synced')).map(([path]) => path);
const nameless = (images: Image[]) => images.filter((image) => !pathsOfFile(image).length);

describe.skipIf(NO_FAT_TOOLS)('a rename that is cut short', () => {
  const file = `/${FOLDER}/a long name.txt`;

  it.each([
    [file, '/to/new', '/to/new'],
    [FOLDER, '/to/new', '/to/new/a long name.txt'],
  ])('leaves %s its old name or its new one', (from, to, renamed) => {
    const images = cuts(from, to);
    expect(nameless(images)).not.toEqual([]);
    for (const image of images) {
      const lostOrDiffering = /^(FATs differ|\s*Using first|Reclaimed \d+ unused|Leaving)/;
      expect(image.complaints().filter((line) => !lostOrDiffering.test(line))).toEqual([]);
      const mounted = afterMounting(image);
      expect(mounted.complaints()).toEqual([]);
      expect([[file], [renamed]]).toContainEqual(pathsOfFile(mounted));
    }
  });

  it('is not undone once fsck.fat has given the clusters another name', () => {
    const [image] = nameless(cuts(file, '/to/new'));
    spawnSync('fsck.fat', ['-a', image.path]);
    const mounted = afterMounting(image);
    expect([mounted.complaints(), pathsOfFile(mounted)]).toEqual([[], ['/FSCK0000.REC']]);
  });

  it('is not undone over a name that a PC has put into its slots', () => {
    const [image] = nameless(cuts(file, '/to/new'));
    // An empty file leaves the FAT, and so the note, as it is.
    image.put(`/${FOLDER}/EMPTY`, '');
    expect(readFileSync(image.path).includes('undo1')).toBe(true);
    expect(afterMounting(image).tree()).toEqual(image.tree());
  });

  it.skipIf(ESPRUINO_PICO.skip)(
    'is undone by the emulated Espruino Pico',
    { timeout: 120_000 },
    () => {
      const platters = new Map();
      const profile = { ...REFERENCE, sectors: SECTORS, accessSeconds: 0 };
      const emulator = ESPRUINO_PICO.boot({ profile, platters });
      volume().onto(emulator.drive.medium);
      const images: Map<number, Buffer>[] = [];
      emulator.drive.listeners.push(
        ({ name }) => name === 'FLUSH CACHE' && images.push(new Map(platters)),
      );
      emulator.evaluate(`(f=spindown.use("files")).rename("${FOLDER}","to/new").then(f.unmount)`);
      const cut = images.findLast((sectors) => !pathsOfFile(Image.of(sectors, SECTORS)).length);
      platters.clear();
      for (const [lba, data] of cut) platters.set(lba, data);
      expect(emulator.evaluate(`f.readFile("${file}")`)).toBe('synced');
      emulator.evaluate('spindown.sync()');
      expect(Image.of(platters, SECTORS).complaints()).toEqual([]);
    },
  );
});
