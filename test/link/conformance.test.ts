import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { CASES, type Target } from '../../src/link/conformance/suite.js';
import { identityBlock } from '../../src/virtual/drive/identity-block.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { startSim } from '../../src/virtual/server/server.js';
import { scratchFolder, spindown } from '../helpers/cli.js';
import { hasProgram, QemuDrive } from '../helpers/qemu.js';
import { pattern, targetOf } from '../helpers/rig.js';

const folder = scratchFolder();
const HAS_QEMU = hasProgram('qemu-system-x86_64');
const [UNREADABLE, UNWRITABLE] = [50_000, 60_000];
const KINDS = [
  { kind: 'CHS', sectors: 1024 * 16 * 63, chs: true },
  { kind: 'LBA28', sectors: 2 ** 28 - 1, chs: false },
  { kind: 'LBA48', sectors: 2 ** 32 + 2 ** 20, chs: false },
];

function onQemu(options: ConstructorParameters<typeof QemuDrive>[1]) {
  const qemu = new QemuDrive(folder, options);
  const board = new VirtualBoard();
  board.socket.drive = qemu as never;
  return { qemu, board: board.boot() };
}

/** The cases share a target, and run in their order. */
function conforms(sectors: number, target: () => Target) {
  it('is found at its size', async () => {
    await target().sync();
    expect((await target().status()).sectors).toBe(sectors);
  });
  for (const [name, run] of Object.entries(CASES)) {
    const applies = !(name.includes('2^32') || name.includes('LBA28')) || sectors > 2 ** 32;
    if (applies) it(name, async () => expect(await run(target(), sectors)).toBeUndefined());
  }
}

describe.each(KINDS)('the virtual drive by $kind', ({ sectors, chs }) => {
  const identity = identityBlock({ model: 'test', sectors, words: chs ? { 49: 0 } : {} });
  const board = new VirtualBoard({ identity }).boot();
  board.drive.medium.unreadable.add(UNREADABLE);
  board.drive.medium.unwritable.add(UNWRITABLE);
  conforms(sectors, () => ({ ...targetOf(board), unreadable: UNREADABLE, unwritable: UNWRITABLE }));
});

describe.skipIf(!HAS_QEMU).each(KINDS)('QEMU by $kind', ({ kind, sectors, chs }) => {
  let running: ReturnType<typeof onQemu>;
  beforeAll(() => {
    const failures = [
      { event: 'read_aio', sector: UNREADABLE },
      { event: 'write_aio', sector: UNWRITABLE },
    ];
    running = onQemu({ sectors, hideLba: chs, failures });
  });
  afterAll(() => running.qemu.close());
  conforms(sectors, () => ({
    ...targetOf(running.board),
    medium: (lba, count) => running.qemu.medium(lba, count),
    unreadable: UNREADABLE,
    unwritable: UNWRITABLE,
  }));

  it('was addressed that way', () => {
    const { commands } = running.qemu;
    expect([commands.includes(0x91), commands.includes(0x39)]).toEqual([
      kind === 'CHS',
      kind === 'LBA48',
    ]);
  });
});

it('spindown conformance runs the suite through a console, and leaves the data as it was', async () => {
  const sim = await startSim({ speed: 1000 });
  try {
    const { medium } = sim.board.drive;
    medium.write(10_000, Buffer.from(pattern(1)));
    medium.flush();
    expect((await spindown('conformance', '--port', sim.url)).stderr).toContain('--overwrite');
    const { code, stdout } = await spindown('conformance', '--port', sim.url, '--overwrite');
    expect([code, stdout.match(/^pass/gm)?.length, stdout.match(/^skip/gm)?.length]).toEqual([
      0, 5, 4,
    ]);
    expect(medium.durable(10_000).equals(pattern(1))).toBe(true);
  } finally {
    await sim.close();
  }
});

it('the suite fails a drive that ignores an address bit', async () => {
  const target = targetOf(new VirtualBoard().boot());
  const deaf: Target = {
    ...target,
    medium: undefined,
    read: (lba, sectors) => target.read(lba % 2 ** 24, sectors),
    write: (lba, data) => target.write(lba % 2 ** 24, data),
  };
  await expect(CASES['every address bit'](deaf, 78_140_160)).rejects.toThrow('is wrong at byte');
});

describe.skipIf(!HAS_QEMU)('on QEMU', () => {
  it('a failed flush is followed by the write again, not just by another flush', () => {
    const { qemu, board } = onQemu({
      sectors: 1e5,
      failures: [{ event: 'flush_to_disk', once: true }],
    });
    try {
      board.wait(board.spindown.write(5, pattern(1)));
      qemu.commands.length = 0;
      board.wait(board.spindown.sync());
      expect(qemu.commands.filter((code) => code === 0xc5)).toHaveLength(2);
      expect(qemu.commands.at(-1)).toBe(0xe7);
      expect(board.spindown.status()).toMatchObject({ retries: 1, dirty_sectors: 0 });
    } finally {
      qemu.close();
    }
  });

  it.skipIf(!hasProgram('mkfs.fat') || !hasProgram('mcopy'))(
    'a FAT image written with stops in between comes out whole',
    () => {
      const [source, file] = [join(folder, 'fat.img'), join(folder, 'song.raw')];
      writeFileSync(file, pattern(1, 500));
      execFileSync('mkfs.fat', ['-C', source, '360']);
      execFileSync('mcopy', ['-i', source, file, '::']);
      const image = new Uint8Array(readFileSync(source));

      const sectors = image.length / 512;
      const { qemu, board } = onQemu({ sectors });
      try {
        // Back to front in pieces of all sizes, each first with the wrong content.
        for (let end = sectors, i = 0; end > 0; i++) {
          const lba = Math.max(0, end - 1 - ((i * 7) % 23));
          board.wait(board.spindown.write(lba, pattern(i)));
          board.wait(board.spindown.write(lba, image.subarray(lba * 512, end * 512)));
          board.run([0, 1, 0, 15, 45][i % 5]);
          end = lba;
        }
        board.wait(board.spindown.sync());
        expect(qemu.commands.filter((code) => code === 0xe0).length).toBeGreaterThan(10);
        expect(readFileSync(qemu.image).equals(image)).toBe(true);
        expect(execFileSync('fsck.fat', ['-n', qemu.image]).toString()).toContain('1 files');
      } finally {
        qemu.close();
      }
    },
  );
});
