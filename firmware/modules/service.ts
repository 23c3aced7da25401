// Raw answers from the drive, for the host tool's identify, smart and doctor to make sense of.
import { command } from '../ata/command.js';
import { Remedy } from '../ata/failure.js';
import { wiring } from '../board/wiring.js';
import { allocate } from '../espruino/memory.js';
import { Op } from '../kernel/pio.js';
import { Command } from '../kernel/registers.js';
import * as power from '../power/task.js';
import { report } from '../runtime/events.js';
import type { Bus, Service } from './service-calls.js';

const enum Smart {
  ReadData = Command.Smart | (0xd0 << Op.FeaturesShift),
  Enable = Command.Smart | (0xd8 << Op.FeaturesShift),
  Key = 0xc24f00,
}

const enum Loan {
  /** It ends if unused for so long, lest a pulled cable leave the disk unattended. */
  IdleMilliseconds = 60000,
}

export function install(): Service {
  return {
    identify: (wake) => ask(false, wake),
    smart: (wake) => ask(true, wake),
    borrow: () => borrow(),
  };
}

/** A job like any other, but no access unless it may start the disk. */
function ask(smart: boolean, wake: boolean): Promise<string | null> {
  const block = allocate(512);
  let refused = false;
  const work = (): Promise<unknown> | undefined => {
    refused = smart ? power.mode !== 'running' : power.mode === 'off';
    if (refused) return;
    if (smart)
      return command(Smart.Enable, Smart.Key).then(() => command(Smart.ReadData, Smart.Key, block));
    // Some drives start for IDENTIFY DEVICE.
    if (power.mode === 'standby') power.changed().catch(report);
    return command(Command.IdentifyDevice, 0, block);
  };
  return power
    .submit(() => power.attempt(work, Remedy.Retry), wake ? 'read' : undefined)
    .then(() => (refused ? null : btoa(block)));
}

function borrow(): Promise<Bus> {
  return new Promise((lend) => {
    power.submit(() => new Promise<void>((done) => lend(openBus(done))));
  });
}

function openBus(done: () => void): Bus {
  const pins = wiring();
  const lines = pins.data.slice(0).reverse();
  const turn = (mode: 'input' | 'output'): void =>
    lines.forEach((line) => void pinMode(line, mode));
  const put = (word: number, strobe: string, active: number): void => {
    if (!timer) throw new Error('the driver has the bus again');
    used = true;
    digitalWrite(lines, word);
    digitalWrite(strobe, active);
    digitalWrite(strobe, 1 - active);
  };
  const bus: Bus = {
    write: (register, word) => {
      put(register, pins.latch, 1);
      if (word !== undefined) put(word, pins.write, 0);
    },
    read: (register, count) => {
      const words = new Uint16Array(count);
      bus.write(register);
      turn('input');
      for (let i = 0; i < count; i++) {
        digitalWrite(pins.read, 0);
        words[i] = digitalRead(lines);
        digitalWrite(pins.read, 1);
      }
      turn('output');
      return btoa(new Uint8Array(words.buffer));
    },
    giveBack: (cutSupply) => {
      if (!timer) return;
      clearInterval(timer);
      timer = 0;
      power.drive.configured = false;
      if (cutSupply) power.switchOff();
      else power.changed().catch(report);
      done();
    },
  };
  let used = true;
  let timer = setInterval(() => {
    if (!used) bus.giveBack();
    used = false;
  }, Loan.IdleMilliseconds);
  digitalWrite(pins.supplyOff, 0);
  power.drive.powered = true;
  return bus;
}
