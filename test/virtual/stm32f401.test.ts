// The STM32F401's peripherals, through their registers. Addresses and bits are RM0368's.
import { describe, expect, it } from 'vitest';
import { Stm32f401 } from '../../src/virtual/emulator/stm32f401/stm32f401.js';
import { UsbHost } from '../../src/virtual/emulator/stm32f401/usb-host.js';

const [TIM5, RTC, IWDG, USART1, ADC, EXTI] = [0xc00, 0x2800, 0x3000, 0x11000, 0x12000, 0x13c00].map(
  (offset) => 0x4000_0000 + offset,
);
const [GPIOA, RCC, FLASH, OTG] = [0x4002_0000, 0x4002_3800, 0x4002_3c00, 0x5000_0000];
const [SYSTICK, NVIC_ISER, AIRCR, SCR] = [0xe000_e010, 0xe000_e100, 0xe000_ed0c, 0xe000_ed10];
const VECTORS = 0x1_0000;

/** A chip whose program only sleeps, and whose every handler counts in r4. */
function sleeper() {
  const chip = new Stm32f401();
  const vectors = Uint32Array.from({ length: 128 }, () => VECTORS + 0x205);
  vectors.set([0x2001_8000, VECTORS + 0x201]);
  chip.flash.bytes.set(new Uint8Array(vectors.buffer), VECTORS);
  // wfi; b .-2; then adds r4, #1; bx lr
  chip.flash.bytes.set(Buffer.from('30bffde701347047', 'hex'), VECTORS + 0x200);
  chip.reset(VECTORS);
  const spent = { awake: 0, asleep: 0, deepSleep: 0 };
  const write = (address: number, value: number) => chip.write(address, 4, value);
  const run = (seconds: number, done = () => false) => {
    for (const end = chip.seconds + seconds; chip.seconds < end && !done(); ) {
      const from = chip.seconds;
      spent[chip.step(end - from)] += chip.seconds - from;
    }
    return chip.seconds;
  };
  return {
    chip,
    spent,
    write,
    run,
    read: (address: number) => chip.read(address, 4) >>> 0,
    handled: () => chip.core.r[4],
    /** When the interrupt comes. */
    awaitIrq(irq: number) {
      write(NVIC_ISER + 4 * (irq >> 5), 1 << (irq & 31));
      return run(100, () => chip.core.nvic.pending.has(16 + irq) || chip.core.r[4] > 0);
    },
  };
}

type Sleeper = ReturnType<typeof sleeper>;

function startSysTick({ write }: Sleeper, cycles: number) {
  write(SYSTICK + 4, cycles - 1);
  write(SYSTICK + 8, 0);
  write(SYSTICK, 7);
}

/** As Espruino does: 32,000 ticks to the second. */
function setCalendar({ write }: Sleeper, date: number, time: number) {
  write(RTC + 0x0c, 0x80);
  write(RTC + 0x10, 31_999);
  write(RTC, time);
  write(RTC + 4, date);
  write(RTC + 0x0c, 0);
}

describe('time', () => {
  it('SysTick counts down, and wakes the core once in each period', () => {
    const s = sleeper();
    startSysTick(s, 8_400_000);
    s.run(0.325);
    expect(s.handled()).toBe(3);
    expect(s.read(SYSTICK + 8) / 8_400_000).toBeCloseTo(0.75, 5);
    expect(s.spent.asleep).toBeCloseTo(0.325, 4);
    expect(s.spent.awake).toBeGreaterThan(0);
  });

  it('TIM5 interrupts after (PSC + 1)(ARR + 1) cycles', () => {
    const { write, awaitIrq } = sleeper();
    write(TIM5 + 0x28, 83);
    write(TIM5 + 0x2c, 4999);
    write(TIM5 + 0x14, 1);
    write(TIM5 + 0x10, 0);
    write(TIM5 + 0x0c, 1);
    write(TIM5, 1);
    expect(awaitIrq(50)).toBeCloseTo(0.005, 7);
  });

  it('the calendar carries into a leap day, and is held from SSR to DR', () => {
    const s = sleeper();
    setCalendar(s, 0x24_0228, 0x23_5959);
    s.run(1.25);
    expect(s.read(RTC + 0x28)).toBeCloseTo(23_999, -1);
    s.run(2);
    // It was a Thursday.
    expect([s.read(RTC), s.read(RTC + 4)]).toEqual([0, 0x24_0229 | (4 << 13)]);
    expect(s.read(RTC)).toBe(2);
  });

  it('the calendar follows the LSI, and outlasts a reset but not the power', () => {
    const s = sleeper();
    s.chip.lsiHz = 32_000 * 1.15;
    setCalendar(s, 0x24_0101, 0);
    s.run(20.1);
    s.chip.reset(VECTORS);
    expect(s.read(RTC)).toBe(0x23);
    s.chip.losePower();
    expect([s.read(RTC), s.read(RTC + 4) >> 16]).toEqual([0, 0]);
  });

  it.each([
    ['LSI / 16', 0, 3999, 2],
    ['seconds', 4, 2, 2.75],
  ])('STOP mode halts SysTick until the wake-up timer, in %s, rings', (_, source, count, after) => {
    const s = sleeper();
    setCalendar(s, 0x24_0101, 0);
    s.run(0.25);
    startSysTick(s, 84_000);
    s.write(EXTI, 1 << 22);
    s.write(EXTI + 8, 1 << 22);
    s.write(RTC + 0x14, count);
    s.write(RTC + 8, 0x4400 | source);
    s.write(SCR, 4);
    expect(s.awaitIrq(3)).toBeCloseTo(0.25 + after, 4);
    expect([s.handled(), s.read(SYSTICK + 8)]).toEqual([0, 83_999]);
    expect(s.spent.deepSleep).toBeCloseTo(after, 4);
  });

  it('the watchdog asks for a reset unless it is reloaded, and so does AIRCR with its key', () => {
    const { chip, write, run } = sleeper();
    write(IWDG + 4, 6);
    write(IWDG + 8, 124);
    write(IWDG, 0xcccc);
    run(0.6);
    write(IWDG, 0xaaaa);
    expect(run(5, () => chip.resetRequested)).toBeCloseTo(1.6, 4);
    chip.reset(VECTORS);
    write(AIRCR, 4);
    run(50);
    expect(chip.resetRequested).toBe(false);
    write(AIRCR, 0x05fa_0004);
    expect(chip.resetRequested).toBe(true);
  });
});

describe('pins', () => {
  it('drive, pull up, and let an open drain go', () => {
    const { chip, write, read } = sleeper();
    let drive: number[] = [];
    chip.gpio[0].onDrive = (levels, driven) => {
      drive = [levels & driven, driven];
    };
    chip.gpio[0].sense = (pulledUp) => pulledUp | 0b10_0000;
    // Pins 0 and 1 push and pull, 2 and 3 are open drains, 4 has a pull-up, and 5 is analog.
    write(GPIOA, 0b11_00_01_01_01_01);
    write(GPIOA + 4, 0b1100);
    write(GPIOA + 0x0c, 1 << 8);
    write(GPIOA + 0x18, 0b1111);
    chip.write(GPIOA + 0x1a, 2, 0b1010);
    expect(drive).toEqual([0b0001, 0b1011]);
    expect(read(GPIOA + 0x10)).toBe(0b01_0001);
  });

  it('interrupt on the chosen edge of the chosen port', () => {
    const { chip, write, read } = sleeper();
    write(EXTI, 1 << 9);
    write(EXTI + 8, 1 << 9);
    chip.exti.pinEdge(1, 9, true);
    chip.exti.pinEdge(0, 9, false);
    expect(read(EXTI + 0x14)).toBe(0);
    chip.exti.pinEdge(0, 9, true);
    expect([read(EXTI + 0x14), [...chip.core.nvic.pending]]).toEqual([1 << 9, [16 + 23]]);
    write(EXTI + 0x14, 1 << 9);
    expect(read(EXTI + 0x14)).toBe(0);
  });

  it('USART1 takes ten bits for a byte', () => {
    const { write, awaitIrq } = sleeper();
    write(USART1 + 8, 21e6 / 10_000);
    write(USART1 + 4, 0x41);
    write(USART1 + 0x0c, 0x80);
    expect(awaitIrq(37)).toBeCloseTo(0.001, 6);
  });

  it('the ADC reads its reference', () => {
    const { write, read } = sleeper();
    write(ADC + 0x34, 17);
    write(ADC + 8, 1 << 30);
    expect(read(ADC) & 2).toBe(2);
    expect((read(ADC + 0x4c) / 4095) * 3.3).toBeCloseTo(1.21, 2);
  });
});

describe('the memory map', () => {
  it('reaches single bits through the alias, and has the LSI ready but never the LSE', () => {
    const { write, read } = sleeper();
    const alias = (address: number, bit: number) =>
      0x4200_0000 + 32 * (address & 0xf_ffff) + 4 * bit;
    write(alias(RCC + 0x74, 0), 1);
    write(alias(RCC + 0x70, 0), 1);
    write(alias(RCC + 0x70, 15), 1);
    expect([read(RCC + 0x74), read(RCC + 0x70), read(alias(RCC + 0x70, 15))]).toEqual([
      3, 0x8001, 1,
    ]);
  });

  it('refuses what is not emulated', () => {
    const { write, read } = sleeper();
    expect(() => read(0x4001_3000)).toThrow('no emulated peripheral, is at 0x40013000');
    expect(() => write(0x4000_7000, 2)).toThrow('STANDBY');
  });
});

describe('the flash', () => {
  const PAGE = 0x8000;
  function unlocked() {
    const s = sleeper();
    s.write(FLASH + 4, 0x4567_0123);
    s.write(FLASH + 4, 0xcdef_89ab | 0);
    return { ...s, flash: s.chip.flash };
  }
  const ones = (bytes: Buffer) =>
    bytes.reduce((n, b) => n + b.toString(2).replace(/0/g, '').length, 0);

  it('is programmed only when unlocked, and only towards 0', () => {
    const locked = sleeper();
    const s = unlocked();
    for (const { write, run } of [locked, s]) {
      write(FLASH + 0x10, 1);
      for (const word of [0xff00_ff0f, 0x0ff0_fff3]) {
        write(0x0800_0000 + PAGE, word | 0);
        run(20e-6);
      }
    }
    expect([locked, s].map(({ chip }) => chip.flash.bytes.readInt32LE(PAGE))).toEqual([
      -1, 0x0f00_ff03,
    ]);
  });

  it('erases one page, counts that, and stalls the core and its interrupts meanwhile', () => {
    const s = unlocked();
    s.flash.bytes.fill(0, 0, VECTORS);
    startSysTick(s, 84_000);
    s.write(FLASH + 0x10, 0x1_0002 | (2 << 3));
    expect(s.run(1, () => s.handled() > 0)).toBeCloseTo(0.25, 3);
    expect([s.flash.bytes.indexOf(0xff), s.flash.bytes.indexOf(0, PAGE)]).toEqual([PAGE, 0xc000]);
    expect(s.flash.eraseCounts).toEqual([0, 0, 1, 0, 0, 0, 0, 0]);
  });

  it('is left with some of its bits changed by a cut in an erase, or in a write', () => {
    const { flash, write, run } = unlocked();
    flash.bytes.fill(0, 0, VECTORS);
    write(FLASH + 0x10, 0x1_0002 | (2 << 3));
    run(0.1);
    flash.interrupt();
    write(FLASH + 0x10, 1);
    write(0x0806_0000, 0);
    run(8e-6);
    flash.interrupt();
    run(1);
    expect(ones(flash.bytes.subarray(0, VECTORS)) / (8 * 0x4000)).toBeCloseTo(0.4, 1);
    const left = ones(flash.bytes.subarray(0x6_0000, 0x6_0004));
    expect(left > 0 && left < 32).toBe(true);
  });
});

describe('USB', () => {
  it('is configured by its host, and moves a packet each way while the port is open', () => {
    const { chip, write, read, run } = sleeper();
    const terminal = {
      typed: [...Buffer.from('hello')],
      printed: [] as string[],
      print: (t: string) => terminal.printed.push(t),
    };
    const host = new UsbHost(chip.usb, terminal, chip.time, 84_000);
    const send = (endpoint: number, text: string) => {
      write(OTG + 0x910 + 0x20 * endpoint, text.length);
      write(OTG + 0x900 + 0x20 * endpoint, 1 << 31);
      if (text) write(OTG + 0x1000 * (endpoint + 1), Buffer.from(text.padEnd(4)).readInt32LE());
    };
    const receive = () => {
      run(1, () => (read(OTG + 0x14) & 0x10) !== 0);
      const bytes = (read(OTG + 0x20) >> 4) & 0x7ff;
      const words = Uint32Array.from([0, 1], () => read(OTG + 0x1000));
      read(OTG + 0x20);
      return Buffer.from(words.buffer, 0, bytes);
    };
    write(OTG + 8, 1);
    host.start();
    const requests = [0, 1].map(() => {
      const request = receive()[1];
      send(0, '');
      return request;
    });
    expect(requests).toEqual([5, 9]);
    write(OTG + 0xb20, 1 << 31);
    expect(`${receive()}`).toBe('hello');

    host.portOpen = false;
    send(1, 'hi!');
    run(0.01);
    expect(terminal.printed).toEqual([]);
    host.portOpen = true;
    run(0.002);
    expect(terminal.printed).toEqual(['hi!']);
  });
});
