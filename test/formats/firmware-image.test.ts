// Images are made up here: a vector table, and the names that Espruino carries.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readImage } from '../../src/formats/firmware-image.js';
import { scratchFolder, spindown } from '../helpers/cli.js';

const folder = scratchFolder();
let files = 0;

function saved(content: Buffer | string) {
  const path = join(folder, `image${files++}`);
  writeFileSync(path, content);
  return path;
}

const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
const program = (entry: number, board: string) =>
  Buffer.concat([words(0x2001_8000, entry), Buffer.from(`Espruino ${board}`)]);

const PICO = program(0x1_2275, 'PICO_R1_3');
const BOOTLOADER = Buffer.concat(
  [program(0x0800_0101, ''), Buffer.alloc(0x1_0000, 0xff)],
  0x1_0000,
);
const RP2040 = Buffer.concat([Buffer.alloc(256), program(0x1000_01f7, 'ESPR_RP2040_PICO')]);

function elf(address: number, bytes: Buffer) {
  const header = Buffer.alloc(52);
  header.write('\x7fELF');
  header.writeUInt32LE(52, 28);
  header.writeUInt16LE(32, 42);
  header.writeUInt16LE(1, 44);
  return Buffer.concat([header, words(1, 84, 0, address, bytes.length, 0, 0, 0), bytes]);
}

function record(type: number, bytes: Buffer | number[]) {
  const body = Buffer.from([bytes.length, 0, 0, type, ...bytes]);
  return `:${Buffer.from([...body, -body.reduce((a, b) => a + b)]).toString('hex')}\r\n`;
}

const HEX = record(4, [8, 1]) + record(0, PICO) + record(1, []);

describe("Espruino's image", () => {
  it.each([
    ['the program alone', PICO],
    ['the download, with its bootloader', Buffer.concat([BOOTLOADER, PICO])],
    ['an ELF file', elf(0x1_0000, PICO)],
    ['Intel hex at the other address of the flash', HEX],
    ['Intel hex with segments', record(2, [0x10, 0]) + record(0, PICO) + record(1, [])],
  ])('for the Espruino Pico may be %s', (_, content) => {
    const { board, flash } = readImage(saved(content));
    expect(board.name).toBe('espruino-pico');
    expect(flash.subarray(0x1_0000, 0x1_0000 + PICO.length)).toEqual(PICO);
    expect(flash.subarray(0x4000, 0x1_0000).every((byte) => byte === 0xff)).toBe(true);
  });

  it('tells its board, and is refused for the other', () => {
    expect(readImage(saved(RP2040)).board.name).toBe('raspberry-pi-pico');
    expect(readImage(saved(elf(0x1000_0000, RP2040))).board.name).toBe('raspberry-pi-pico');
    expect(() => readImage(saved(RP2040), 'espruino-pico')).toThrow(
      'image for the Raspberry Pi Pico, not the Espruino Pico',
    );
  });

  it.each([
    ['an empty file', ''],
    ['text', 'Espruino PICO_R1_3'],
    ['the bootloader alone', BOOTLOADER],
    ["another board's", program(0x1_2275, 'ESPRUINOWIFI')],
    ['one that is too large', Buffer.concat([PICO], 1 << 20)],
    ['an ELF file that is cut short', elf(0x1_0000, Buffer.concat([PICO], 99)).subarray(0, -9)],
    ['Intel hex that is cut short', HEX.slice(0, -13)],
    ['Intel hex with a wrong digit', HEX.replace('7522', '7722')],
  ])('is not %s', (_, content) => {
    expect(() => readImage(saved(content))).toThrow(/image\d+ is not Espruino's whole image/);
  });

  it.each([
    [['--image', saved(RP2040)], 'the Raspberry Pi Pico needs both --image and --bootrom'],
    [['--image', saved(PICO), '--bootrom', saved('')], '--bootrom is for the Raspberry Pi Pico'],
    [['--image', saved(RP2040), '--bootrom', saved('')], 'is not the RP2040 boot ROM'],
    [['--image', saved(PICO)], 'the image crashed before its USB console was up'],
  ])('gets one message from a command if it cannot run: %#', async (args, message) => {
    for (const command of [['throughput'], ['sim', '--port', '0']]) {
      const { code, stderr } = await spindown(...command, ...args);
      expect([code, stderr.split('\n').length]).toEqual([1, 2]);
      expect(stderr).toContain(message);
    }
  });
});
