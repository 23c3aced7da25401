// What Unicorn cannot vouch for: the core's cycles, its exceptions, and what it refuses.
import { describe, expect, it } from 'vitest';
import { Bus } from '../../src/virtual/emulator/cortex-m4/bus.js';
import { Core } from '../../src/virtual/emulator/cortex-m4/core.js';
import { IRQ0 } from '../../src/virtual/emulator/cortex-m4/nvic.js';

const SRAM = 0x2000_0000;
const STACK_TOP = SRAM + 0x400;
const MAIN = 0x100;
/** Interrupt n has its handler at HANDLERS + 0x20 n. */
const HANDLERS = 0x200;
const [NOP, BX_LR, B_SELF, CPSID, CPSIE, WFI] = [0xbf00, 0x4770, 0xe7fe, 0xb672, 0xb662, 0xbf30];

function load(main: number[], ...handlers: number[][]) {
  const [flash, sram] = [new Uint16Array(0x200), new Uint16Array(0x200)];
  const vectors = new Uint32Array(flash.buffer);
  vectors.set([STACK_TOP, MAIN + 1]);
  flash.set(main, MAIN / 2);
  sram.set(main);
  const outside = () => {
    throw new Error('outside the memory');
  };
  const bytes = [flash, sram].map(({ buffer }) => new Uint8Array(buffer));
  const core = new Core(new Bus(bytes[0], bytes[1], { read: outside, write: outside }));
  core.reset(0);
  handlers.forEach((code, irq) => {
    vectors[IRQ0 + irq] = HANDLERS + 0x20 * irq + 1;
    flash.set(code, HANDLERS / 2 + 0x10 * irq);
    core.nvic.enabled.add(IRQ0 + irq);
  });
  const step = (count = 1) => {
    for (let k = 0; k < count; k++) {
      core.takeException();
      core.run(core.cycles + 1);
    }
  };
  return { core, flash, sram, step };
}

describe('cycles', () => {
  it.each([
    ['adds r0, #1', [0x3001], 1, 1],
    ['ldr r0, [sp]', [0x9800], 2, 1],
    ['push {r0-r2}', [0xb407], 4, 1],
    ['udiv r0, r0, r1', [0xfbb0, 0xf0f1], 6, 1],
    ['b .', [B_SELF], 3, 2],
    ['beq, not taken', [0xd010], 1, 1],
  ])('%s is typical in flash, and the fewest in SRAM', (_, code, typical, fewest) => {
    const cycles = [MAIN, SRAM].map((pc) => {
      const { core, step } = load(code);
      core.pc = pc;
      core.r[13] -= 16;
      step();
      return core.cycles;
    });
    expect(cycles).toEqual([typical, fewest]);
  });
});

describe('the core refuses', () => {
  it.each([
    ['udf', [0xde00], /instruction 0xde00 is undefined.*pc 0x100/],
    ['svc', [0xdf00], /0xdf00/],
    ['vadd.f32', [0xee30, 0x0a00], /0xee300a00/],
    ['mul with the PC', [0xfb00, 0xff01], /0xfb00ff01/],
    ['an unaligned ldm', [0xc906], /unaligned.*0x20000102/],
    ['an unaligned stm', [0xc105], /unaligned/],
    ['an unaligned ldrd', [0xe9d1, 0x2300], /unaligned/],
    ['an unaligned strd', [0xe9c1, 0x2300], /unaligned/],
    ['bx to an even address', [0x4708], /ARM state at 0x20000102/],
    ['pop of an even address', [0xbd00], /ARM state/],
  ])('%s', (_, code, message) => {
    const { core, step } = load(code);
    core.r[1] = SRAM + 0x102;
    core.r[13] -= 16;
    expect(step).toThrow(message);
  });
});

describe('changed code', () => {
  it('is seen at once in SRAM, and in flash when the core is told', () => {
    const { core, flash, sram, step } = load([0x2001]);
    const results = [1, 2].flatMap((value) => {
      sram[0] = flash[MAIN / 2] = 0x2000 + value; // movs r0, #value
      core.forgetCode(MAIN, MAIN + 2);
      return [SRAM, MAIN].map((pc) => {
        core.pc = pc;
        core.r[0] = 0;
        step();
        return core.r[0];
      });
    });
    expect(results).toEqual([1, 1, 2, 2]);
  });
});

describe('an exception', () => {
  /** movs r0, #0; mov r12, r0; vmov s0, r0; bx lr */
  const CLOBBER = [0x2000, 0x4684, 0xee00, 0x0a10, BX_LR];

  it('stacks an aligned frame, and returns into the middle of an IT block', () => {
    // sub sp, #4; movs r0, #7; itt ne; addne r0, #1; addne r0, #1
    const { core, step } = load([0xb081, 0x2007, 0xbf1c, 0x3001, 0x3001], CLOBBER);
    core.r[12] = 12;
    step(4);
    core.nvic.pend(IRQ0);
    core.takeException();
    const frame = core.r[13];
    expect([frame, core.r[14] >>> 0, core.exception]).toEqual([STACK_TOP - 40, 0xffff_fff9, IRQ0]);
    expect([0, 16, 24].map((at) => core.bus.read32(frame + at))).toEqual([8, 12, MAIN + 8]);
    step(5);
    expect([core.r[0], core.r[12], core.r[13], core.exception]).toEqual([9, 12, STACK_TOP - 4, 0]);
  });

  it('keeps the floating-point registers of a program that uses them', () => {
    const { core, step } = load([0x2007, 0xee00, 0x0a10, NOP], CLOBBER);
    step(2);
    core.nvic.pend(IRQ0);
    step(3);
    expect([core.s[0], core.r[13], core.r[14] >>> 0]).toEqual([0, STACK_TOP - 0x68, 0xffff_ffe9]);
    step();
    expect([core.s[0], core.r[13]]).toEqual([7, STACK_TOP]);
  });

  it('is preempted only by a more urgent one', () => {
    const handler = [NOP, NOP, BX_LR];
    const { core, step } = load([B_SELF], handler, handler, handler);
    core.nvic.priorities.set([0x70, 0x70, 0x20], IRQ0);
    core.nvic.pend(IRQ0 + 1);
    const handlers = Array.from({ length: 10 }, (_, k) => {
      if (k === 1) core.nvic.pend(IRQ0);
      if (k === 2) core.nvic.pend(IRQ0 + 2);
      core.takeException();
      const running = core.exception && core.exception - IRQ0 + 1;
      step();
      return running;
    });
    expect(handlers).toEqual([2, 2, 3, 3, 3, 2, 1, 1, 1, 0]);
  });

  it('ends WFI under PRIMASK, and is taken once that is cleared', () => {
    const { core, step } = load([CPSID, WFI, NOP, CPSIE, B_SELF], [B_SELF]);
    step(2);
    expect(core.sleeping).toBe(true);
    core.nvic.pend(IRQ0);
    core.takeException();
    expect([core.sleeping, core.exception]).toEqual([false, 0]);
    core.run(1000);
    core.takeException();
    expect([core.exception, core.bus.read32(core.r[13] + 24)]).toEqual([IRQ0, MAIN + 8]);
    expect(core.cycles).toBeLessThan(20);
  });

  it('comes again while its line is up', () => {
    const { core, step } = load([B_SELF], [0x3401, BX_LR]); // adds r4, #1
    core.nvic.setLine(0, true);
    step(5);
    core.nvic.setLine(0, false);
    step(9);
    expect([core.r[4], core.exception]).toEqual([3, 0]);
  });
});
