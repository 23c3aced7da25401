// What makes the modelled board like the board that it is named after, for a user's program: its
// sizes, none of Node's extras, and a plain answer for each part of Espruino that is not modelled.
import { runInNewContext } from 'node:vm';
import { STANDARD_GLOBALS } from '../../toolchain/program/library.js';
import type { VirtualBoard } from '../model/board.js';
import type { HeapSize } from '../model/heap.js';
import { limitMemory } from './limited-memory.js';

interface Likeness extends HeapSize {
  storageKiB: number;
  /** Where its clock begins. */
  firstYear: number;
  modules: string;
  /** Its pins and buses. */
  objects: string[];
}

const numbered = (prefix: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, i) => `${prefix}${first + i}`);

const LIKENESSES: Record<string, Likeness> = {
  'espruino-pico': {
    storageKiB: 48,
    variables: 5100,
    bytesPerVariable: 13,
    freeVariables: 4346,
    firstYear: 2000,
    modules: 'timer,Flash,Storage,heatshrink,fs,net,dgram,tls,http,NetworkJS,crypto,neopixel',
    objects: [
      ...[numbered('A', 0, 10), numbered('B', 0, 15), numbered('I2C', 1, 3), numbered('SPI', 1, 3)],
      ['BTN', 'BTN1', 'LED2', 'Serial6'],
    ].flat(),
  },
  'raspberry-pi-pico': {
    storageKiB: 256,
    variables: 12_000,
    bytesPerVariable: 14,
    freeVariables: 11_300,
    firstYear: 1970,
    modules: 'timer,Flash,Storage,heatshrink',
    objects: [numbered('D', 0, 29), numbered('I2C', 1, 2), numbered('SPI', 1, 2)].flat(),
  },
};

const GLOBALS = `LED LED1 Serial1 Serial2 LoopbackA LoopbackB Modules OneWire Pin SPI Serial Waveform
  Uint24Array analogRead analogWrite changeInterval clearWatch digitalPulse dump edit getPinMode
  getSerial peek16 poke16 save setBusyIndicator setSleepIndicator setWatch shiftOut trace`;
const OF_E = `FFT HSBtoRGB asUTF8 clip convolve decodeUTF8 enableWatchdog fromUTF8 getAnalogVRef
  getErrorFlags getFlags getSizeOf getTemperature hwRand kickWatchdog mapInPlace on pipe reverseByte
  setBootCode setDST setFlags setTimeZone srand toArrayBuffer toJS variance`;
const OF_STORAGE = 'eraseAll hash open readArrayBuffer writeJSON';

/** Stands for a function or an object, and throws at any use. */
function lacking(name: string): unknown {
  const refuse = (): never => {
    throw new Error(`the modelled board lacks ${name}; "spindown sim --image" has it`);
  };
  return new Proxy(Object, { apply: refuse, construct: refuse, get: refuse });
}

function fillIn(target: object, prefix: string, names: string[]): void {
  for (const name of names)
    if (!(name in target)) Reflect.set(target, name, lacking(prefix + name));
}

/** Call it before the board boots. */
export function makeLikeItsBoard(board: VirtualBoard): void {
  const likeness = LIKENESSES[board.board.name];
  const { modules } = likeness;
  const nodeOnly = [...runInNewContext('Object.getOwnPropertyNames(globalThis)')].filter(
    (name) => !STANDARD_GLOBALS.has(name),
  );
  board.storage.capacityBytes = likeness.storageKiB * 1024;
  fillIn(board.storage, 'Storage.', OF_STORAGE.split(' '));

  board.clockOffset = Date.UTC(likeness.firstYear, 0) / 1000;
  board.adaptGlobals = (globals) => {
    const process = globals.process as { env: object };
    const load = globals.require as (name: string) => unknown;
    const memory = limitMemory(board, globals, likeness);
    Object.assign(process, { memory, on: lacking('process.on') });
    Object.assign(process.env, { MODULES: modules });
    globals.require = (name: string): unknown =>
      !['Storage', 'Flash', 'crypto'].includes(name) && modules.split(',').includes(name)
        ? lacking(`the module ${name}`)
        : load(name);
    fillIn(load('crypto') as object, 'crypto.', ['SHA1', 'SHA224']);
    fillIn(globals.Modules as object, 'Modules.', ['getCached', 'removeAllCached']);
    // The model draws no current, so how it sleeps changes nothing.
    globals.setDeepSleep = () => {};
    fillIn(globals.E as object, 'E.', OF_E.split(/\s+/));
    fillIn(globals, '', [...GLOBALS.split(/\s+/), ...likeness.objects]);
    for (const name of nodeOnly) globals[name] ??= undefined;
  };
}
