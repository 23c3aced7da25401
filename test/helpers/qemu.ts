// QEMU's IDE disk in the virtual drive's socket, by port I/O over the qtest protocol.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import {
  closeSync,
  ftruncateSync,
  mkdtempSync,
  openSync,
  readSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { Port } from '../../src/virtual/drive/task-file.js';

export const hasProgram = (name: string) => !spawnSync(name, ['--version']).error;

interface Options {
  sectors: number;
  /** QEMU always offers LBA. Hiding that makes the driver use, and QEMU decode, CHS. */
  hideLba?: boolean;
  /** blkdebug rules. */
  failures?: { event: string; sector?: number; once?: boolean }[];
}

export class QemuDrive {
  readonly powered = true;
  readonly image: string;
  readonly commands: number[] = [];
  private readonly process;
  private readonly files: { image: number; to: number; from: number };
  private inReset = false;

  constructor(
    parent: string,
    private readonly options: Options,
  ) {
    const folder = mkdtempSync(join(parent, 'qemu-'));
    const [pipe, rules] = [join(folder, 'qtest'), join(folder, 'rules')];
    this.image = join(folder, 'disk');
    const image = openSync(this.image, 'w+');
    ftruncateSync(image, options.sectors * 512);
    const rule = ({ event, sector = -1, once = false }) =>
      `[inject-error]\nevent = "${event}"\nerrno = "5"\nsector = "${sector}"\nonce = "${once ? 'on' : 'off'}"\n` +
      `iotype = "${event.replace(/_.*/, '')}"\n`;
    writeFileSync(rules, (options.failures ?? []).map(rule).join(''));
    execFileSync('mkfifo', [`${pipe}.in`, `${pipe}.out`]);
    const drive = `file=blkdebug:${rules}:${this.image},format=raw,if=ide,rerror=report,werror=report`;
    const machine = '-M pc -accel tcg -S -display none -nodefaults -qtest-log /dev/null'.split(' ');
    // `timeout` ends it should the test die first, and with it any read that waits for an answer.
    this.process = spawn(
      'timeout',
      ['120', 'qemu-system-x86_64', ...machine, '-qtest', `pipe:${pipe}`, '-drive', drive],
      { stdio: ['ignore', 'ignore', 'inherit'] },
    );
    this.files = { image, to: openSync(`${pipe}.in`, 'w'), from: openSync(`${pipe}.out`, 'r') };
  }

  close() {
    this.process.kill();
    for (const file of Object.values(this.files)) closeSync(file);
  }

  medium(lba: number, sectors: number) {
    const bytes = new Uint8Array(sectors * 512);
    readSync(this.files.image, bytes, 0, bytes.length, lba * 512);
    return bytes;
  }

  /** There is no RESET- line to pull, and no supply to cut. A soft reset stands in for the first. */
  resetLine(asserted: boolean) {
    if (asserted) this.write(Port.AlternateControl, 0x06);
  }
  supply() {}

  read(port: Port) {
    // QEMU works in real time, which the board's virtual deadlines must not race.
    const end = Date.now() + 20_000;
    const isStatus = port === Port.StatusCommand || port === Port.AlternateControl;
    for (;;) {
      const [value] = this.ask([`inb ${this.address(port)}`]);
      if (!isStatus || !(value & 0x80) || this.inReset || Date.now() > end) return value;
    }
  }

  write(port: Port, value: number) {
    if (port === Port.AlternateControl) this.inReset = (value & 0x04) !== 0;
    if (port === Port.StatusCommand) this.commands.push(value);
    this.ask([`outb ${this.address(port)} ${value}`]);
  }

  transfer(bytes: Uint8Array, toHost: boolean) {
    const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < all.length; at += 512) {
      const line = (_: unknown, i: number) =>
        toHost ? 'inw 0x1f0' : `outw 0x1f0 ${all.readUInt16LE(at + 2 * i)}`;
      const words = this.ask(Array.from({ length: 256 }, line));
      if (toHost) all.set(Buffer.from(Uint16Array.from(words).buffer), at);
    }
    if (this.options.hideLba && this.commands.at(-1) === 0xec) all[99] &= ~0x02;
  }

  private address(port: Port) {
    return port === Port.AlternateControl ? 0x3f6 : 0x1f0 + port;
  }

  private ask(lines: string[]) {
    writeSync(this.files.to, `${lines.join('\n')}\n`);
    const buffer = Buffer.allocUnsafe(4096);
    const answers: string[] = [];
    for (let rest = ''; answers.length < lines.length; ) {
      const length = readSync(this.files.from, buffer);
      if (!length) throw new Error('QEMU has gone');
      const parts = (rest + buffer.toString('latin1', 0, length)).split('\n');
      rest = parts.pop() ?? '';
      answers.push(...parts);
    }
    return answers.map((answer) => {
      if (!answer.startsWith('OK')) throw new Error(`QEMU: ${answer}`);
      return Number(answer.slice(2));
    });
  }
}
