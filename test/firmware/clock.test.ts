// The firmware's start on a model of the STM32F4's real-time clock, and of what Espruino does with it.
import { describe, expect, it } from 'vitest';
import { boardNamed, firmwareInStorage } from '../../src/toolchain/bundles.js';
import { VirtualBoard } from '../../src/virtual/model/board.js';
import { errorShare } from '../helpers/bench.js';

const [RTC_ISR, RTC_PRER, RTC_WPR, RTC_SSR] = [0x4000280c, 0x40002810, 0x40002824, 0x40002828];
const SYST_CVR = 0xe000e018;
const PICO = boardNamed('espruino-pico');
const CORE_HZ = 84e6;
const YEAR_2000 = 946_684_800;

function picoWith(oscillatorHz: number, { steps = 32_000, crystal = false } = {}) {
  const board = new VirtualBoard({ board: PICO.name, files: firmwareInStorage(PICO) });
  const { loop } = board;
  const rtc = { prescalers: steps - 1, keys: 0, stopped: false, set: 0.99, at: 0, asked: 0 };
  const stepsInASecond = () => (rtc.prescalers & 0x7fff) + 1;
  const rate = () => oscillatorHz / stepsInASecond() / ((rtc.prescalers >> 16) + 1);
  const getTime = () => rtc.set + (rtc.stopped ? 0 : (loop.seconds - rtc.at) * rate());
  const restart = (seconds = getTime()) =>
    Object.assign(rtc, { set: Math.floor(seconds), at: loop.seconds });
  Object.assign(board.extraGlobals, {
    getTime,
    setTime(seconds: number) {
      rtc.asked = seconds;
      restart(seconds < YEAR_2000 ? YEAR_2000 + seconds : seconds);
    },
    peek32(address: number) {
      loop.seconds += 150e-6;
      if (address === SYST_CVR) return -Math.floor(loop.seconds * CORE_HZ) & 0xffffff;
      if (address === RTC_SSR) return Math.ceil((1 - (getTime() % 1)) * stepsInASecond()) - 1;
      return address === RTC_PRER ? rtc.prescalers : 0;
    },
    poke32(address: number, value: number) {
      if (address === RTC_WPR) rtc.keys = ((rtc.keys << 8) | value) & 0xffff;
      if (rtc.keys !== 0xca53) return;
      if (address === RTC_ISR) restart().stopped = !!(value & 0x80);
      if (address === RTC_PRER && rtc.stopped) rtc.prescalers = value;
    },
  });
  Object.assign(board.extraE, {
    getClock: () => ({ hclk: CORE_HZ, RTCCLKSource: crystal ? 'LSE' : 'LSI', LSERDY: crystal }),
    setRTCPrescaler(value: number) {
      if (value > 32_767) throw new Error('Out of range');
      restart().prescalers = Math.floor(value) - 1;
    },
  });
  const rateError = () => {
    const from = board.spindown.status().uptime;
    loop.seconds += 100;
    return errorShare(board.spindown.status().uptime - from, 100);
  };
  return { board, rtc, getTime, rateError };
}

describe('the clock', () => {
  it.each([17_000, 27_200, 31_800, 32_769, 32_950, 36_800, 47_000])(
    'runs true on an oscillator of %i Hz, and is left alone at the next start',
    (hz) => {
      const { board, rtc, rateError } = picoWith(hz);
      board.boot();
      expect(rateError()).toBeLessThan(0.005);
      const first = { ...rtc };
      board.boot();
      expect(rtc).toEqual(first);
    },
  );

  it.each([
    ['a crystal', 32_768, { steps: 32_768, crystal: true }],
    ['a calibration of the user’s', 29_000, { steps: 29_001 }],
  ])('keeps %s', (_name, hz, options) => {
    const { board, rtc } = picoWith(hz, options);
    const before = { ...rtc };
    board.boot();
    expect(rtc).toEqual(before);
  });

  it('is not doubled by a program that calibrates a fast oscillator once more', () => {
    const { board, rateError } = picoWith(36_800);
    board.boot().boot().evaluate('E.setRTCPrescaler(18400)');
    expect(rateError()).toBeLessThan(0.005);
  });

  it('starts without its module, and says what is missing', () => {
    const { board } = picoWith(27_200);
    board.storage.erase('spindown.rtc');
    expect(board.boot().spindown.status().last_error).toMatch(/spindown.rtc is missing/);
  });

  it.each([0, 1.8e9 + 0.9])('leaves the timers counting from where setTime(%d) ends up', (to) => {
    const { board, rtc, getTime } = picoWith(32_000);
    board.boot().evaluate(`setTime(${to})`);
    expect(getTime()).toBeCloseTo(rtc.asked, 2);
  });
});
