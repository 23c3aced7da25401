// The Espruino Pico's time awake, emulated and modelled, for programs like the built-in workloads.
// It gives the values of `ADDED` in src/energy/system/activity.ts.
//
//   node dist/benchmarks/awake.js IMAGE
import { duration, table } from '../src/common/terminal.js';
import { ActivityMeter, ADDED } from '../src/energy/system/activity.js';
import { modelledBoard, type Setup } from '../src/energy/system/program-boards.js';
import { emulate, SETTLE_SECONDS } from '../src/energy/system/program-day.js';
import { REFERENCE } from '../src/formats/drive.js';

const SECONDS = 120;
const PRELUDE =
  'setDeepSleep(1);var d=spindown,n=0,one=new Uint8Array(512),many=new Uint8Array(4096);';
const LOGGER = 'setInterval(()=>d.write(++n/17|0,one).then(d.commit),10000)';
const PROGRAMS: Record<string, Partial<Setup>> = {
  'line-logger, FRAM': {
    code: LOGGER,
    framKib: 128,
    settings: { policy: 'adaptive', power_off: 'auto' },
  },
  'line-logger': { code: LOGGER },
  'data-logger': { code: 'setInterval(()=>d.write(n++,one).then(()=>{}),2000)' },
  'mail-polling': { code: 'setInterval(()=>d.read(0,many).then(()=>{}),60000)' },
  stream: { code: 'setInterval(()=>d.read(n++,one).then(()=>{}),250)' },
};

function compare(image: string, setup: Setup) {
  const board = modelledBoard(setup);
  board.run(SETTLE_SECONDS);
  const meter = new ActivityMeter(board);
  const { turns, idleSeconds } = board.loop;
  board.run(SECONDS);
  const modelled = meter.read();
  return {
    turns: board.loop.turns - turns,
    busSeconds: modelled.seconds - (board.loop.idleSeconds - idleSeconds),
    i2cSeconds: modelled.i2cSeconds,
    modelled: modelled.awakeSeconds,
    emulated: emulate(setup, image, SECONDS).activity.awakeSeconds,
  };
}

const [image] = process.argv.slice(2);
if (!image) {
  console.error('usage: node dist/benchmarks/awake.js IMAGE');
  process.exitCode = 1;
} else {
  const disk = { profile: REFERENCE, platters: new Map() };
  const rows = Object.entries(PROGRAMS).map(([name, program]) => {
    const setup = { disk, settings: {}, ...program, code: PRELUDE + program.code };
    const { turns, busSeconds, i2cSeconds, modelled, emulated } = compare(image, setup);
    return [
      name,
      `${turns}`,
      duration(busSeconds),
      duration(emulated),
      i2cSeconds ? '' : ((emulated - busSeconds) / turns).toFixed(4),
      i2cSeconds ? ((emulated - busSeconds - turns * ADDED.perTurn) / i2cSeconds).toFixed(2) : '',
      (modelled / emulated).toFixed(2),
    ];
  });
  console.log(
    `Awake in ${SECONDS} s:\n${table([['like', 'turns', 'buses', 'emulated', 'perTurn', 'perI2cSecond', 'modelled / emulated'], ...rows])}`,
  );
}
