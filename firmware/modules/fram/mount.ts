// Finding out whose the FRAM is and what it holds, as states of the power task.
import { reply } from '../../ata/command.js';
import { drive } from '../../ata/drive.js';
import { adopt } from '../../ata/setup.js';
import { errorOf } from '../../espruino/errors.js';
import { addressOf } from '../../espruino/memory.js';
import { Line } from '../../kernel/cache.js';
import { Bank } from '../../kernel/fram/layout.js';
import { Use } from '../../kernel/fram/places.js';
import {
  countHeld,
  countPlaces,
  forgetPlaces,
  loadWitnesses,
  readFram,
  saveWitnesses,
  sweepBank,
} from '../../kernel/index.js';
import { framBanks, kernel } from '../../kernel/link.js';
import { emit, report } from '../../runtime/events.js';
import type { Next, State } from '../../runtime/scheduler.js';
import { settings } from '../../settings/table.js';
import type { FramStatus } from '../../spindown.js';
import { holds, loadRecord, writeText } from './records.js';
import { complain, fram, remember } from './state.js';

const enum Format {
  /** Each bank begins with it. The digit is the version. */
  Heading = 'spindown FRAM 1\n',
  BankKib = Bank.Bytes / 1024,
}

/** What the user has asked for. */
export const enum Order {
  None = 0,
  Restore = 1,
  Erase = 2,
}

/** The text of the record `Bank.Owner`. */
export function ownerText(): string {
  return drive.name + ' ' + drive.sectors;
}

/** Leaves the chips as they are, and the disk to go on without them. */
export function setAside(condition: FramStatus['state'], text: string, sameDisk?: boolean): void {
  if (sameDisk || settings.fram_seen) remember('bypassed');
  if (framBanks) {
    kernel(forgetPlaces);
    kernel(loadWitnesses, 0);
  }
  complain(condition, text);
}

/** Frees the places that are stale. While any is left, the FRAM's sectors must not outlive this boot. */
export function tidy(freeing: boolean): number {
  for (let bank = 0; freeing && bank < framBanks; bank++) kernel(sweepBank, bank, 1);
  const stale = kernel(countPlaces, Use.Stale);
  remember(stale ? 'bypassed' : framBanks * Format.BankKib);
  return stale;
}

function strangeBanks(): number[] {
  const banks: number[] = [];
  for (let bank = 0; bank < framBanks; bank++)
    if (!holds(bank << Bank.Shift, Format.Heading)) banks.push(bank);
  return banks;
}

/** Whether a place is all zeros or all ones, as a new chip is, but for a heading that a power cut has left unfinished. */
function isBlank(at: number): boolean {
  if (!kernel(readFram, at, addressOf(reply, 1), 512)) return false;
  let first = 0;
  while (reply[first] && reply[first] === Format.Heading.charCodeAt(first)) first++;
  return !(E.sum(reply.subarray(first, 512)) % (255 * (512 - first)));
}

export function mounting(order: Order, next: State): Next {
  fram.condition = fram.complaint = fram.claimed = undefined;
  kernel(forgetPlaces);
  const strange = strangeBanks();
  let done = 0;
  const refuse = (condition: FramStatus['state'], text: string): Next => (
    setAside(condition, text), next
  );

  const inspecting = (): Next => {
    if (order === Order.Erase || done === strange.length * Bank.Places) return formatting;
    const at = (strange[done >> Bank.PlacesShift] << Bank.Shift) + (done++ % Bank.Places) * 512;
    return settings.fram !== 'off' && isBlank(at)
      ? inspecting
      : refuse('foreign', 'holds other data: use("fram").erase() wipes all chips');
  };
  const formatting = (): Next => {
    const bank = strange.pop() as number;
    done = 0;
    if (!(bank >= 0)) return scanning;
    if (!writeText(bank << Bank.Shift, Format.Heading)) return refuse('missing', 'takes no data');
    kernel(sweepBank, bank, 1);
    return formatting;
  };
  // Twice over, for the places that gave no sound answer at first.
  const scanning = (): Next => {
    kernel(sweepBank, done % framBanks, +(order === Order.Erase));
    if (++done < 2 * framBanks) return scanning;
    if (strangeBanks().length) return refuse('missing', 'gives garbage');
    if (fitsDisk(order)) admit(order);
    return next;
  };

  // A power cut may leave it half done.
  if (order === Order.Erase) remember('erased');
  // A chip that has come back may have sectors that were written anew without it.
  const lacking = +settings.fram_seen - (framBanks - strange.length) * Format.BankKib;
  if (!order && settings.fram_seen && lacking) {
    remember('bypassed');
    if (lacking > 0) report(errorOf('the FRAM is not all there: what it held is not on the disk'));
  }
  return inspecting;
}

/** Whether the sectors that have been found are for this disk as it is now. If not, they are set aside. */
function fitsDisk(order: Order): boolean {
  const held = kernel(countHeld, Line.Any);
  const seen = order || settings.fram_seen;
  if (!held) {
    // That note has taken the size's place, so a chip may be missing unnoticed.
    if (seen === 'bypassed') {
      report(errorOf('the FRAM has failed before, and may have lost sectors'));
      tidy(false);
    }
    return true;
  }
  const owner = loadRecord(Bank.Owner);
  const sectors = 'holds ' + held + ' sectors ';
  if (typeof seen === 'string' || !(order || owner)) {
    setAside('aside', sectors + 'that may be outdated: see use("fram")', true);
    return false;
  }
  if (!owner) return true;
  const name = owner.slice(0, owner.lastIndexOf(' '));
  adopt(name, +owner.slice(name.length));
  if (owner === ownerText()) return true;
  // This drive's writes outdate nothing.
  kernel(forgetPlaces);
  complain('aside', sectors + 'for the drive ' + name);
  return false;
}

function admit(order: Order): void {
  const damaged = kernel(countPlaces, Use.Stale);
  const owner = loadRecord(Bank.Owner);
  const held = kernel(countHeld, Line.Any);
  const wanted = held || order || settings.fram !== 'off';
  // In a chip that was never in use, they are what a power cut has left unformatted.
  if (damaged && ((wanted && owner) || settings.fram_seen))
    report(errorOf('the FRAM has lost up to ' + damaged + ' sectors'));
  // Turned off and empty, it is the user's, who may have put data between its headings.
  fram.condition = wanted ? 'ready' : 'foreign';
  if (!wanted) return;
  // An order takes the disk as it is now, also for the next boot.
  if (order) kernel(saveWitnesses);
  else kernel(loadWitnesses, held && 3);
  fram.claimed = owner === ownerText();
  tidy(true);
  emit('setting', 'fram_seen');
}
