// Corrects the real-time clock of an STM32F4, whose RC oscillator may be 15% off the 32,000 Hz that
// Espruino takes it for.

/** From ST's RM0368, "Real-time clock", and ARM's SysTick. */
const enum Register {
  RTC_DR = 0x40002804,
  RTC_ISR = 0x4000280c,
  RTC_PRER = 0x40002810,
  RTC_WPR = 0x40002824,
  RTC_SSR = 0x40002828,
  SYST_CVR = 0xe000e018,
}

const enum Rtc {
  INIT = 0x80,
  FirstKey = 0xca,
  SecondKey = 0x53,
  /** PREDIV_S, the steps in a second, has 15 bits. PREDIV_A, the divider before it, lies above. */
  MostSteps = 0x7fff,
  DivideByTwo = 0x10000,
  /** Clear of 32,768: half of that overflows Espruino's reciprocal of the steps. */
  HalveFromHz = 32900,
  /** A clock this close, 0.3 to 0.5%, may have been calibrated better than we can. */
  ToleranceSteps = 90,
  /** 50 ms at 84 MHz, in which one step is about 0.1%. */
  MeasuredCycles = 0x400000,
  SysTickMask = 0xffffff,
}

/**
 * Counts the oscillator against the processor's crystal, and divides it to suit. Espruino's own
 * figure, `E.getRTCPrescaler(true)`, needs the first 5 s after power-up without a deep sleep.
 */
export function trimRtc(): void {
  // Reading the subseconds freezes the calendar until the date is read.
  const look = (): number[] => [
    peek32(Register.SYST_CVR),
    peek32(Register.RTC_SSR),
    peek32(Register.RTC_DR),
  ];
  const first = look();
  let last: number[];
  let cycles: number;
  do {
    last = look();
    cycles = (first[0] - last[0]) & Rtc.SysTickMask;
  } while (cycles < Rtc.MeasuredCycles);

  // Asked afterwards: Espruino changes to a 32 kHz crystal 2 s after power-up, which may be just now.
  const clocks = E.getClock() as Clocks;
  if (clocks.LSERDY || !clocks.RTCCLKSource) return;
  const prescalers = peek32(Register.RTC_PRER);
  const steps = (prescalers & Rtc.MostSteps) + 1;
  const stepsHz = (((first[1] - last[1] + steps) % steps) * clocks.hclk) / cycles;

  if (Math.abs(stepsHz - steps) > Rtc.ToleranceSteps) {
    const hz = stepsHz << (prescalers >> 16);
    const halved = hz >= Rtc.HalveFromHz;
    (E.setRTCPrescaler as SetPrescaler)(halved ? hz >> 1 : Math.min(hz, Rtc.MostSteps));
    if (halved) {
      // Espruino cannot set PREDIV_A. A statement outlasts the 61 µs that the RTC needs to stop.
      poke32(Register.RTC_WPR, Rtc.FirstKey);
      poke32(Register.RTC_WPR, Rtc.SecondKey);
      poke32(Register.RTC_ISR, Rtc.INIT);
      poke32(Register.RTC_PRER, (hz >> 1) + (Rtc.DivideByTwo - 1));
      poke32(Register.RTC_ISR, 0);
    }
    // Espruino interpolates the RTC with SysTick. This puts the two in step, and locks the RTC again.
    setTime(getTime());
  }
  // A program that calibrates as Espruino advises would clear PREDIV_A, and double the clock's rate.
  // A harmless builtin takes the call instead: a function of ours would keep these variables alive.
  if (peek32(Register.RTC_PRER) >> 16) E.setRTCPrescaler = isNaN;
}
