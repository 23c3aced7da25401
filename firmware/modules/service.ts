// Raw answers from the drive, for the host tool's identify, smart and doctor to make sense of.

import { ask } from '../api/barriers.js';
import { command, reply } from '../ata/command.js';
import { unconfigure } from '../ata/drive.js';
import { identify, switchOn } from '../ata/setup.js';
import { wiring } from '../board/wiring.js';
import { now } from '../espruino/clock.js';
import { errorOf } from '../espruino/errors.js';
import { Transfer } from '../kernel/pio.js';
import { Command } from '../kernel/registers.js';
import { Kind } from '../kernel/request.js';
import { power } from '../power/mode.js';
import { changed } from '../power/standby-check.js';
import { cutSupply, resolve } from '../power/task.js';
import { type Next, sleep } from '../runtime/scheduler.js';
import type { Bus, Service } from './service-calls.js';

const enum Smart {
  /** The features. */
  ReadData = 0xd0,
  Enable = 0xd8,
  /** In the address registers. */
  Key = 0xc24f00,
}

const enum Loan {
  /** It ends if unused for so long, lest a pulled cable leave the disk unattended. */
  IdleSeconds = 120,
  /** Between looks at whether it has ended. */
  PollMilliseconds = 100,
}

export function install(): Service {
  const block = (wake: boolean, procedure: () => Next): Promise<string | null> =>
    ask(wake ? Kind.Access : Kind.Command, { procedure: procedure }) as Promise<string | null>;
  return {
    identify: (wake) => block(wake, readingIdentity),
    smart: (wake) => block(wake, readingSmart),
    borrow: () => borrow(),
  };
}

function replying(): Next {
  return resolve(btoa(reply));
}

function readingIdentity(): Next {
  if (power.mode === 'off') return resolve(null);
  // Some drives start for IDENTIFY DEVICE.
  if (power.mode === 'standby') changed();
  return identify(replying);
}

function readingSmart(): Next {
  if (power.mode !== 'running') return resolve(null);
  const read = (): Next =>
    command(
      {
        opcode: Command.Smart,
        features: Smart.ReadData,
        count: 1,
        address: Smart.Key,
        transfer: Transfer.Read,
      },
      replying,
    );
  return command({ opcode: Command.Smart, features: Smart.Enable, address: Smart.Key }, read);
}

/** The request keeps its turn, and so the driver off the bus, for as long as the loan lasts. */
function borrow(): Promise<Bus> {
  return new Promise((lend, refuse) => {
    const procedure = (): Next => {
      const loan = { until: 0 };
      const lending = (): Next => {
        if (now() < loan.until) return sleep(Loan.PollMilliseconds, lending);
        loan.until = 0;
        changed();
        return resolve();
      };
      lend(openBus(loan));
      return lending;
    };
    ask(Kind.Command, { procedure: procedure, raw: true }).catch(refuse);
  });
}

function openBus(loan: { until: number }): Bus {
  const pins = wiring();
  const lines = pins.data.slice(0).reverse();
  const turn = (direction: 'input' | 'output'): void =>
    lines.forEach((line) => void pinMode(line, direction));
  const put = (word: number, strobe: string, active: number): void => {
    if (!loan.until) throw errorOf('the driver has the bus again');
    loan.until = now() + Loan.IdleSeconds;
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
    giveBack: (cut) => {
      if (loan.until && cut) cutSupply();
      loan.until = 0;
    },
  };
  loan.until = now() + Loan.IdleSeconds;
  unconfigure();
  switchOn();
  return bus;
}
