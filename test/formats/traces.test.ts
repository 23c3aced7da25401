import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readTrace } from '../../src/formats/traces/read.js';
import { formatTrace } from '../../src/formats/traces/write.js';
import { DATA } from '../helpers/cli.js';
import {
  anyDialect,
  anySaving,
  fileWriter,
  SEEDED,
  save,
  survivesDamage,
  tableLines,
} from '../helpers/files.js';

const write = fileWriter();
const read = (text, options?) => readTrace(write(text), options);
const brief = async (text, options?) =>
  (await read(text, options)).requests.map((request) => Object.values(request).join(' '));

const HEADER = 'time,op,lba,sectors\n';
const event = (seconds, what, device = '8,0') => `${device} 0 1 ${seconds.toFixed(9)} 7 ${what}\n`;

const anyRequests = fc
  .array(
    fc.record({
      gapMicroseconds: fc.nat(1e8),
      op: fc.constantFrom('read', 'write'),
      lba: fc.nat(),
      sectors: fc.integer({ min: 1, max: 4096 }),
    }),
    { minLength: 1 },
  )
  .map((requests) => {
    let microseconds = -requests[0].gapMicroseconds;
    return requests.map(({ gapMicroseconds, ...rest }) => {
      microseconds += gapMicroseconds;
      return { time: microseconds / 1e6, ...rest };
    });
  });

const FORMATS = {
  csv: (requests, dialect) => {
    const rows = formatTrace(requests).trim().split('\n');
    return tableLines(
      rows.map((row) => row.split(',')),
      dialect,
    );
  },
  msr: (requests, dialect) => {
    const rows = requests.map(({ time, op, lba, sectors }) => {
      const ticks = 128166372000000001n + BigInt(Math.round(time * 1e7));
      return [ticks, 'hm', 0, op, lba * 512, sectors * 512, 99].map(String);
    });
    return tableLines(rows, { ...dialect, reversed: false });
  },
  blkparse: (requests) =>
    requests.flatMap(({ time, op, lba, sectors }) =>
      [...'QGIDC'].map((stage, i) =>
        event(
          5 + time + i / 1e4,
          `${stage} ${op[0].toUpperCase()}S ${lba} + ${sectors} [x]`,
        ).trim(),
      ),
    ),
  fio: (requests) => [
    'fio version 3 iolog',
    '3 /mnt/my file add',
    ...requests.map(
      (r) =>
        `${Math.round(r.time * 1e6) + 9} /mnt/my file ${r.op} ${r.lba * 512} ${r.sectors * 512}`,
    ),
  ],
};

describe.each(Object.entries(FORMATS))('%s', (_, format) => {
  test('gives the requests, however the file was saved', async () => {
    await fc.assert(
      fc.asyncProperty(anyRequests, anyDialect, anySaving, async (requests, dialect, saving) => {
        expect((await read(save(format(requests, dialect), saving))).requests).toEqual(requests);
      }),
      SEEDED,
    );
  });

  test('a damaged file gives sound requests or a message', async () => {
    const requests = [0, 1.5, 9].map((time) => ({ time, op: 'write', lba: 4096, sectors: 8 }));
    await survivesDamage(format(requests, { separator: ',' }).join('\n'), async (text) => {
      for (const { time, lba, sectors } of (await read(text)).requests) {
        expect(time >= 0 && Number.isSafeInteger(lba) && Number.isSafeInteger(sectors)).toBe(true);
      }
    });
  });
});

describe("the project's CSV", () => {
  test('syncs and deadlines are written and read back', async () => {
    const requests = [
      { time: 0, op: 'write', lba: 1, sectors: 2, deadline: 2.5 },
      { time: 1e-9, op: 'sync', lba: 0, sectors: 0 },
    ] as const;
    expect((await read(formatTrace(requests))).requests).toEqual(requests);
  });

  test('sorting is stable and noticed, and time starts at 0', async () => {
    const text = `${HEADER}12.1,read,1,1\n10,read,3,1\n10,read,2,1\n11,sync\n11,read,5,0\n`;
    expect(await brief(text)).toEqual(['0 read 3 1', '0 read 2 1', '1 sync 0 0', '2.1 read 1 1']);
    expect((await read(text)).notices.join()).toMatch(/skipped 1 empty request.*sorted/);
  });

  test.each(['Time (ms),op,lba,sectors\n', '# spindown trace 1\ntime,op,lba,sectors\nms,,,\n'])(
    'a unit of time is honoured: %j',
    async (header) => {
      expect(await brief(`${header}0,r,1,1\n1500,w,2,1`)).toEqual(['0 read 1 1', '1.5 write 2 1']);
    },
  );
});

describe('blkparse', () => {
  test('merges and remaps count once, flushes are syncs, discards are skipped', async () => {
    const lines = ['A W 9 + 8 <- (8,1) 1', 'Q W 9 + 8', 'Q W 17 + 8', 'M W 17 + 8', 'D W 9 + 16'];
    lines.push('Q FWS [x]', 'D FN [x]', 'Q DS 100 + 8', 'U N [x] 1', 'm N cfq7 put_queue');
    const text = `${lines.map((what, i) => event(i, what)).join('')}Total (8,0):\n`;
    expect(await brief(text)).toEqual(['0 write 9 8', '1 write 17 8', '4 sync 0 0']);
    expect((await read(text)).notices).toEqual(['skipped 1 discard']);
  });

  test('without Q, requests that were never inserted count, and requeued ones count once', async () => {
    const lines = ['I R 1 + 8', 'D R 1 + 8', 'R R 1 + 8', 'D R 1 + 8', 'C R 1 + 8', 'D R 50 + 8'];
    const text = lines.map((what, i) => event(i, what)).join('');
    expect(await brief(text)).toEqual(['0 read 1 8', '4 read 50 8']);
  });

  test('of several devices, one is chosen', async () => {
    const text = event(0, 'Q R 1 + 8') + event(1, 'Q W 2 + 8', '8,16');
    await expect(read(text)).rejects.toThrow('--device: "8,0", "8,16"');
    expect(await brief(text, { device: '8:16' })).toEqual(['0 write 2 8']);
  });
});

test("MSR's ticks keep their precision, and bytes round out to sectors", async () => {
  const text = '128166410318060999,a,1,Write,511,2,1\n128166410318061000,a,1,Read,512,512,1';
  expect(await brief(text)).toEqual(['0 write 0 2', '1e-7 read 1 1']);
});

test("fio's files share one disk without overlapping", async () => {
  const text =
    'fio version 3 iolog\n0 a read 0 4096\n1000000 b write 0 512\n2000000 b datasync 0 0';
  expect(await brief(text)).toEqual(['0 read 0 8', '1 write 8 1', '2 sync 0 0']);
});

test.each([
  ['line 1: this is trace format 2', `# spindown trace 2\n${HEADER}0,read,1,1`],
  ['line 1: the header lacks "op"', 'time,lba,sectors\n0,1,1'],
  ['line 3: op must be', `${HEADER}0,read,1,1\n1,erase,1,1`],
  ['line 2: lba must be a whole number', `${HEADER}0,read,-1,1`],
  ['line 2: time must be', `${HEADER}#DIV/0!,read,1,1`],
  ['line 2: 5 fields under 4 names', `${HEADER}0,5,read,1,1`],
  ['limit of 1 GiB', `${HEADER}0,read,1,2097153`],
  ['48-bit', `${HEADER}0,read,${2 ** 48},1`],
  ['line 3: the trace spans more than', `${HEADER}0,read,1,1\n4e7,read,1,1`],
  ['no reads or writes', HEADER],
  ['version 2 iolog has no times', 'fio version 2 iolog\n/dev/sda add'],
  ['line 3: a second log', 'fio version 3 iolog\n1 a read 0 512\nfio version 3 iolog'],
  ['did a spreadsheet round it', '1.28166E+17,a,1,Write,0,512,1'],
  ['line 2: not a whole blkparse event', `${event(0, 'Q R 1 + 8')}8,0 0 2 0.1`],
  ['but a trace is CSV', 'hello'],
])('refusal: %s', async (message, text) => {
  await expect(read(text)).rejects.toThrow(message);
});

describe.skipIf(!DATA)('real traces', () => {
  // For blkparse, the number of I events and of Q events.
  test.each([
    ['hplajw_week.csv', 42_252],
    ['msr_wdev_1.csv', 1055],
    ['blkparse_ycsb_btrfs.txt', 1824],
    ['blkparse_nvme_dmcrypt.txt', 248],
  ])('%s', async (name, requests) => {
    expect((await readTrace(join(DATA, 'traces', name))).requests).toHaveLength(requests);
  });

  test('a raw capture is told to run blkparse', async () => {
    const path = join(DATA, 'traces', 'blktrace_binary_sample.blktrace.0');
    await expect(readTrace(path)).rejects.toThrow('blkparse -i');
  });
});
