// The drive's registers, worked from the host while the driver stands aside.
import { Latch } from '../../../firmware/board/boards.js';
import { Register, StatusBit } from '../../../firmware/kernel/registers.js';
import { wordsOf } from '../../formats/ata-blocks.js';
import { SERVICE } from '../drive-data.js';
import { literal } from '../encode.js';
import { provideModules } from '../flash/host-modules.js';
import { DISK_SECONDS, type Link } from '../link.js';

const BUS = 'global.spindownBus';
const SETTLE_MS = 150;
/** The standard gives a drive 31 s. */
const BUSY_POLLS = 32_000 / SETTLE_MS;

/** With pull-ups on all lines but DD7, or on all. */
const isFloating = (status: number): boolean => (status & 0x7f) === 0x7f;

export class Bus {
  private constructor(private readonly link: Link) {}

  /** Ends the loan of an earlier run that was cut off, and waits for the driver's job in hand. */
  static async borrow(link: Link): Promise<Bus> {
    await provideModules(link, ['service']);
    const loan = `${SERVICE}.borrow().then(bus => { ${BUS} = bus; })`;
    await link.evaluate(`(${BUS} && ${BUS}.giveBack(), ${loan})`, DISK_SECONDS);
    return new Bus(link);
  }

  async giveBack(cutSupply: boolean): Promise<void> {
    await this.link.evaluate(`(${BUS}.giveBack(${cutSupply}), delete ${BUS})`);
  }

  /** On the board's clock, which need not be the host's. */
  async settle(): Promise<void> {
    await this.link.evaluate(`new Promise(done => setTimeout(done, ${SETTLE_MS}))`);
  }

  async write(register: Register, ...words: number[]): Promise<void> {
    await this.link.evaluate(`${literal(words)}.forEach(word => ${BUS}.write(${register}, word))`);
  }

  async readWords(register: Register, count: number): Promise<Uint16Array> {
    const block = await this.link.evaluate<string>(`${BUS}.read(${register}, ${count})`);
    return wordsOf(Buffer.from(block, 'base64'));
  }

  async read(register: Register): Promise<number> {
    return (await this.readWords(register, 1))[0] & 0xff;
  }

  /** Writes each word to a register, and reads all sixteen lines back. */
  async echo(register: Register, words: number[]): Promise<number[]> {
    const echoes = await this.link.evaluate<string[]>(
      `${literal(words)}.map(word => (${BUS}.write(${register}, word), ${BUS}.read(${register}, 1)))`,
    );
    return echoes.map((echo) => Buffer.from(echo, 'base64').readUInt16LE());
  }

  /** By the RESET- line, which needs no data line beyond the latch. Returns as `ready` does. */
  async reset(): Promise<number | undefined> {
    await this.settle();
    await this.link.evaluate(`${BUS}.write(${Register.None - Latch.RESET})`);
    await this.settle();
    await this.link.evaluate(`${BUS}.write(${Register.None})`);
    return this.ready();
  }

  /**
   * Waits for the drive, and returns its status, or nothing if it stays busy. DD7 may be the line
   * at fault, so a second sign counts too: every register of a busy drive reads as its status.
   */
  async ready(): Promise<number | undefined> {
    // With the connector's two rows exchanged, the drive answers on the high byte.
    const read = async (register: Register): Promise<number> => {
      const [word] = await this.readWords(register, 1);
      return isFloating(word) ? word >> 8 : word & 0xff;
    };
    for (let polls = 1; ; polls++) {
      await this.settle();
      const count = await read(Register.Count);
      const status = await read(Register.Status);
      const answers = count !== status && count === (await read(Register.Count));
      if (isFloating(status) || (answers && !(status & StatusBit.BSY))) return status;
      if (polls > BUSY_POLLS) return answers ? status : undefined;
    }
  }

  /** The status once the drive is no longer busy. DD7 must be known to be sound. */
  async command(code: number): Promise<number | undefined> {
    await this.write(Register.Command, code);
    for (let polls = 0; polls < BUSY_POLLS; polls++) {
      await this.settle();
      const status = await this.read(Register.Status);
      if (!(status & StatusBit.BSY)) return status;
    }
  }
}
