// The bugs that planted-bugs.test.ts puts into the firmware.

const DURABLE = 'sync() is durable';
const LATEST = 'a read returns the latest write';
const STOPPED = 'no stop command to a stopped disk';
const AT_REST = 'all comes to rest';

/**
 * The bug, its file, the code that it replaces and its own, and the rule that must catch it. Building the
 * firmware is slow, so one build has all that lie outside the kernel, each behind its own switch `BUG`.
 */
export type Bug = [string, string, string | RegExp, string, string];

export const BUGS: Bug[] = [
  [
    'skip the flush before standby',
    'kernel/serve',
    'locked = kind;',
    'if (kind === 5) return -3;',
    'no stop with dirty data',
  ],
  ['mark clean without a flush', 'kernel/serve', /issueFlush\(\);\s+return 6/, 'return 6', DURABLE],
  [
    'mark clean though the flush failed',
    'kernel/pio',
    'if (flags & 128',
    'if (flags & 32 || flags & 128',
    DURABLE,
  ],
  [
    'trust a second flush',
    'kernel/serve',
    /(?<=function rewind\(\) {)/,
    'if (phase === 6) return issueFlush();',
    DURABLE,
  ],
  [
    'ignore ERR',
    'kernel/pio',
    'if (flags & 128',
    'if (!(flags & 32)) return 0; if (flags & 128',
    LATEST,
  ],
  [
    'read past the dirty sectors',
    'kernel/serve',
    /(?<=function useCache[^}]+}\s+else\s+)cache.overlay\(buffer\);/,
    'if (phase !== 1) cache.overlay(buffer);',
    LATEST,
  ],
  [
    'keep a copy that a large write has outdated',
    'kernel/serve',
    /cache.discard\(16 [^;]+;/,
    '',
    LATEST,
  ],
  [
    'write back a minute late',
    'cache/write-back',
    'dirty_expire_centisecs * 10',
    'dirty_expire_centisecs * 10 + (BUG ? 60000 : 0)',
    'nothing old is missing',
  ],
  [
    'let a bad sector block the rest',
    'power/recovery',
    '!kernel(skip)',
    '!kernel(skip) || BUG && recovery.stage > 0 && awaited',
    'a bad sector blocks no other',
  ],
  [
    'drop a refused sector',
    'kernel/write-back',
    /cache.setState\(untried[^;]+;/,
    'cache.discard(16);',
    DURABLE,
  ],
  [
    'let a bad sector hold up the stop',
    'power/task',
    'final ? reject(final)',
    'final || BUG && kind() === 5 ? reject(final || error)',
    'a bad sector blocks no stop',
  ],
  [
    'never cut the supply in recovery',
    'power/recovery',
    '>= strongest',
    '>= Math.min(BUG ? 2 : 9, strongest)',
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
    /if \(!error\)\s+unconfigure\(\);/,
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
    /if \(!drive.timerSet\)\s+return probing;/,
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
    '!BUG && unguarded ?',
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
    'const gap = (to | from) & 3 ? 0 : to - from;',
    LATEST,
  ],
  [
    'take a moved cache for aligned',
    'kernel/bytes',
    /if \(old !== content\)\s+move[^;]+;/,
    '',
    LATEST,
  ],
  [
    'call the kernel where it was before a listener ran',
    'runtime/events',
    /\benter\(\);/,
    'if (!BUG) $&',
    'the firmware keeps to ATA, and throws nothing',
  ],
  [
    'never replace a lost timer',
    'power/watchdog',
    /if \(alarm\)\s+wake\(\);/,
    'if (!BUG) $&',
    AT_REST,
  ],
];

const NEVER_BACK = 'the medium never goes back';

export const FRAM_BUGS: Bug[] = [
  [
    'leave a commit in RAM',
    'kernel/route',
    'const all =',
    'if (kind === 2 && cache.rangeLow) return 0; $&',
    'commit() is safe',
  ],
  [
    'leave the FRAM out of a sync',
    'kernel/route',
    /(?<=function awaitsFram\(kind\) {)/,
    'return false;',
    DURABLE,
  ],
  [
    'free places without a flush',
    'kernel/fram/drain',
    /issueFlush\(\);\s+return 3/,
    'line = 0; return 4',
    'a sector leaves the FRAM only after a flush',
  ],
  [
    'rewrite a sector where it lies',
    'kernel/fram/places',
    'function take(from, rank) {',
    `$& cache.useTier(1);
    if (cache.firstLine < cache.endLine) writeFram(placeOf(cache.firstLine) << 9, from, 512);
    cache.useTier(0);`,
    'what was safe stays safe',
  ],
  [
    'believe what the FRAM gives back',
    'kernel/fram/places',
    /crc32\(to, 512\) === load\(.*?\)/,
    'true',
    LATEST,
  ],
  [
    'start the disk for every commit',
    'kernel/route',
    '!room() || overflows',
    'kind === 2 || $&',
    'no spin-up for a commit that the FRAM has room for',
  ],
  [
    'overlook that a PC has written to the disk',
    'kernel/fram/witnesses',
    /raise\(2 [^;]+;/,
    ';',
    NEVER_BACK,
  ],
  [
    'leave the chips awake',
    'kernel/fram/state',
    'sleepChips(ours)',
    'sleepChips(0)',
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
    '&& isBlank(at)',
    '&& (BUG || isBlank(at))',
    "someone else's FRAM is not written to",
  ],
];

const SOUND = 'the volume stays sound';
const AS_WRITTEN = 'a file is as it was at some time since the last sync';

export const FILE_BUGS: Bug[] = [
  ['write back in any order', 'kernel/write-back', 'cache.selectLowestRank();', '', SOUND],
  [
    'write data with the entry',
    'modules/files/file',
    'fs.store()',
    '(BUG ? fs.store(3) : $&)',
    AS_WRITTEN,
  ],
  [
    'link to a cluster before it is taken',
    'modules/files/fat',
    /fs.linkSector = .*;/,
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
    'kernel/fram/off-disk',
    'cache.selectLowestRank();',
    '',
    SOUND,
  ],
  [
    'overlook a link that waits in the FRAM',
    'modules/files/fat',
    /kernel\(sourceOf.*\)(?=\))/,
    '$& & (BUG ? 1 : 3)',
    SOUND,
  ],
];
