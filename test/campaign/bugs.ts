// The bugs that planted-bugs.test.ts puts into the firmware.

const DURABLE = 'sync() is durable';
const LATEST = 'a read returns the latest write';
const STOPPED = 'no stop command to a stopped disk';
const NO_THROW = 'the firmware keeps to ATA, and throws nothing';
const AT_REST = 'all comes to rest';

/**
 * `original` must be in the firmware's file once. In `replacement`, `$&` stands for it, and `BUG` is
 * true while the bug is switched on. `rule` is the one that must catch it.
 */
export type Bug = [
  name: string,
  file: string,
  original: string | RegExp,
  replacement: string,
  rule: string,
];

export const BUGS: Bug[] = [
  [
    'skip the flush before standby',
    'kernel/serve',
    'beginSlice();',
    'if (BUG && request.kind === Kind.Standby) return Outcome.MayStop; $&',
    'no stop with dirty data',
  ],
  [
    'mark clean without a flush',
    'kernel/on-disk',
    /issueFlush\(\);(?=\s+return Phase.FlushingBack)/,
    'if (!BUG) $&',
    DURABLE,
  ],
  [
    'mark clean though the flush failed',
    'kernel/pio',
    '&& isTolerated()',
    '&& (isTolerated() || (BUG && timeout() === Microseconds.Flush))',
    DURABLE,
  ],
  [
    'trust a second flush',
    'kernel/on-disk',
    'if (!succeeded(outcome))',
    `if (BUG && outcome === Outcome.Failed && turn.phase === Phase.FlushingBack) {
      issueFlush();
      return Outcome.Again;
    }
    $&`,
    DURABLE,
  ],
  [
    'ignore ERR',
    'kernel/pio',
    'return Outcome.Excused;',
    '$& if (BUG && timeout() !== Microseconds.Flush) return Outcome.Done;',
    LATEST,
  ],
  [
    'read past the dirty sectors',
    'kernel/off-disk',
    'cache.overlay(read, buffer);',
    'if (!BUG || turn.phase !== Phase.Gathering) $&',
    LATEST,
  ],
  [
    'keep a copy that a large write has outdated',
    'kernel/on-disk',
    'cache.supersede(request, request.sectors)',
    '!BUG && $&',
    LATEST,
  ],
  [
    'write back a minute late',
    'cache/write-back',
    'dirty_expire_centisecs * 10',
    '$& + (BUG ? 60000 : 0)',
    'nothing old is missing',
  ],
  [
    'let a bad sector block the rest',
    'power/recovery',
    '!kernel(skip)',
    '$& || (BUG && recovery.stage > 0 && awaited)',
    'a bad sector blocks no other',
  ],
  [
    'drop a refused sector',
    'kernel/write-back',
    'State.Failed, 0);',
    '$& if (BUG) lines.discardAll(index, State.Failed);',
    DURABLE,
  ],
  [
    'let a bad sector hold up the stop',
    'power/task',
    'return final ?',
    'if (BUG && currentKind() === Kind.Standby) return reject(final || error); $&',
    'a bad sector blocks no stop',
  ],
  [
    'never cut the supply in recovery',
    'power/recovery',
    '>= strongest',
    '>= Math.min(BUG ? Remedy.Reset : Infinity, strongest)',
    'a request fails only for a cause, which it names',
  ],
  [
    'take any drive for our own',
    'ata/setup',
    'drive.foreign = name',
    "drive.foreign = BUG ? '' : name",
    'no other drive is read or written',
  ],
  [
    'overlook that memory ran out',
    'power/task',
    'if (!error) unconfigure();',
    'if (!error && BUG) return resolving; $&',
    LATEST,
  ],
  [
    'start with IDLE alone',
    'power/task',
    'spindle.spinUp(spinning)',
    'BUG ? spindle.idle(false, spinning) : $&',
    'a wait is met',
  ],
  [
    'stop a disk without asking whether it spins',
    'power/task',
    'if (!drive.timerSet) return probing;',
    'if (!BUG) $&',
    STOPPED,
  ],
  [
    'tell a stopped disk to stop',
    'power/task',
    'why ? starting : preparing',
    'why ? starting : BUG ? spindle.standbyImmediate(preparing) : preparing',
    STOPPED,
  ],
  [
    'leave a disk that was found stopped unwatched',
    'power/standby-check',
    'unguarded ?',
    '!BUG && $&',
    AT_REST,
  ],
  [
    'believe any IDENTIFY block',
    'ata/setup',
    'if (flaw)',
    'if (flaw && !BUG)',
    'only a true IDENTIFY is believed',
  ],
  [
    'move unaligned bytes in one direction only',
    'kernel/bytes',
    'const gap = to - from;',
    'const gap = BUG && (to | from) & 3 ? 0 : to - from;',
    NO_THROW,
  ],
  [
    'take a moved cache for aligned',
    'kernel/bytes',
    'move(content, old, bytes);',
    'if (!BUG) $&',
    LATEST,
  ],
  [
    'call the kernel where it was before a listener ran',
    'runtime/events',
    'enter();',
    'if (!BUG) $&',
    NO_THROW,
  ],
  [
    'never replace a lost timer',
    'power/watchdog',
    'if (task.alarm) wake();',
    'if (!BUG) $&',
    AT_REST,
  ],
];

const NEVER_BACK = 'the medium never goes back';

export const FRAM_BUGS: Bug[] = [
  [
    'leave a commit in RAM',
    'kernel/route',
    'const needsRoom =',
    'if (BUG && request.kind === Kind.Commit) return 0; $&',
    'commit() is safe',
  ],
  [
    'leave the FRAM out of a sync',
    'kernel/route',
    'request.kind === Kind.Sync && tables',
    '!BUG && $&',
    DURABLE,
  ],
  [
    'free places without a flush',
    'kernel/fram/drain',
    'issueFlush();',
    'if (!BUG) $&',
    'a sector leaves the FRAM only after a flush',
  ],
  [
    'rewrite a sector where it lies',
    'kernel/fram/places',
    'saveFingerprints();',
    `$&
    if (BUG && lines.holds(tables.nonVolatile, sector, 0))
      writeFram(heldAt(lines.search(tables.nonVolatile, sector, 0)).place << 9, data, 512);`,
    'what was safe stays safe',
  ],
  [
    'believe what the FRAM gives back',
    'kernel/fram/places',
    'crc32(to, 512) === area.tag.dataCrc',
    '(BUG || $&)',
    LATEST,
  ],
  [
    'start the disk for every commit',
    'kernel/route',
    'kind === Kind.Sync || !room',
    '$& || (BUG && kind === Kind.Commit)',
    'no spin-up for a commit that the FRAM has room for',
  ],
  [
    'overlook that a PC has written to the disk',
    'kernel/fram/fingerprints',
    'raise(Alert.DiskChanged);',
    'if (!BUG) $&',
    NEVER_BACK,
  ],
  [
    'leave the chips awake',
    'kernel/fram/state',
    'sleepChips(ours)',
    'sleepChips(ours && !BUG)',
    'the FRAM sleeps at rest',
  ],
  [
    'forget that the disk has gone on without the FRAM',
    'modules/fram/mount',
    "typeof seen === 'string'",
    '!BUG && $&',
    LATEST,
  ],
  [
    'lose a decayed sector without a word',
    'modules/fram/mount',
    'damaged && ((wanted',
    '!BUG && $&',
    DURABLE,
  ],
  [
    'give the sectors to any drive',
    'modules/fram/mount',
    'if (owner === ownerText())',
    'if (BUG || owner === ownerText())',
    'no other drive is read or written',
  ],
  [
    'take any chip for blank',
    'modules/fram/mount',
    '!isBlank(at)',
    '(!BUG && $&)',
    "someone else's FRAM is not written to",
  ],
];

const SOUND = 'the volume stays sound';
const AS_WRITTEN = 'a file is as it was at some time since the last sync';

export const FILE_BUGS: Bug[] = [
  [
    'write back in any order',
    'kernel/write-back',
    'if (lowestDirty < highestWanted)',
    'if (!BUG) $&',
    SOUND,
  ],
  [
    'write data with the entry',
    'modules/files/file',
    'fs.store();',
    'if (BUG) fs.store(3); else $&',
    AS_WRITTEN,
  ],
  [
    'link to a cluster before it is taken',
    'modules/files/fat',
    'fs.linkSector = fs.held[from];',
    'if (!BUG) $&',
    SOUND,
  ],
  [
    'free a chain before its entry is gone',
    'modules/files/fat',
    '(barrier(), cluster',
    '(BUG || barrier(), cluster',
    SOUND,
  ],
  [
    'leave a file without a name',
    'modules/files/volume',
    'undoing(next)',
    '(BUG ? next : $&)',
    'a file has its old name or its new one',
  ],
  [
    'put sectors into the FRAM in any order',
    'kernel/off-disk',
    'select(tables.cache, states, ageMs);',
    `$&
    for (let i = 0; BUG && i < tables.cache.used; i++) {
      const line = lines.lineAt(tables.cache, i);
      line.selected = lines.matches(line, states, ageMs);
    }`,
    SOUND,
  ],
  [
    'overlook a link that waits in the FRAM',
    'kernel/route',
    'lines.holds(tables.nonVolatile, sector, 0)',
    '(!BUG && $&)',
    SOUND,
  ],
];
