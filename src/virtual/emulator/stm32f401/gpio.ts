// A port of sixteen pins. A pin that is given to a peripheral counts as an input here.
import { Peripheral } from './peripheral.js';

const MODER = 0x00;
const OTYPER = 0x04;
const PUPDR = 0x0c;
const IDR = 0x10;
const ODR = 0x14;
const BSRR = 0x18;

const MODE_OUTPUT = 1;
const MODE_ANALOG = 3;
const PULL_UP = 1;

/** MODER and PUPDR of ports A and B, whose debug pins are in use after a reset. */
const RESET_VALUES = [
  { [MODER]: 0xa800_0000, [PUPDR]: 0x6400_0000 },
  { [MODER]: 0x0000_0280, [PUPDR]: 0x0000_0100 },
];

/** A bit for each pin whose two bits in `register` hold `value`. */
function pinsWith(register: number, value: number): number {
  let pins = 0;
  for (let pin = 0; pin < 16; pin++) if (((register >> (2 * pin)) & 3) === value) pins |= 1 << pin;
  return pins;
}

export class Gpio extends Peripheral {
  /** Told the output levels, and which pins drive them, after each write. */
  onDrive = (_levels: number, _driven: number): void => {};
  /** Given the levels that the port's own pull-ups make, returns those on the pins. */
  sense = (pulledUp: number): number => pulledUp;

  private outputs = 0;
  private analog = 0;
  private pulledUp = 0;

  /** Port 0 is GPIOA. */
  constructor(port: number) {
    super(RESET_VALUES[port]);
  }

  override reset(): void {
    super.reset();
    this.configure();
  }

  override read(offset: number): number {
    if (offset !== IDR) return super.read(offset);
    const { driven } = this;
    return ((this.get(ODR) & driven) | (this.sense(this.pulledUp) & ~driven)) & ~this.analog;
  }

  override write(offset: number, value: number): void {
    if (offset === BSRR) this.set(ODR, (this.get(ODR) & ~(value >>> 16)) | (value & 0xffff));
    else super.write(offset, value);
    if (offset === MODER || offset === PUPDR) this.configure();
    this.onDrive(this.get(ODR), this.driven);
  }

  /** An open-drain output drives only a low level. */
  private get driven(): number {
    return this.outputs & ~(this.get(OTYPER) & this.get(ODR));
  }

  private configure(): void {
    this.outputs = pinsWith(this.get(MODER), MODE_OUTPUT);
    this.analog = pinsWith(this.get(MODER), MODE_ANALOG);
    this.pulledUp = pinsWith(this.get(PUPDR), PULL_UP);
  }
}
