// Finding out whose the FRAM is and what it holds, as states of the power task.
import { reply } from '../../ata/command.js';
import { drive } from '../../ata/drive.js';
import { adopt } from '../../ata/setup.js';
import { errorOf } from '../../espruino/errors.js';
import { addressOf } from '../../espruino/memory.js';
import { Bank } from '../../kernel/fram/layout.js';
import { Use } from '../../kernel/fram/places.js';
import {
  countHeld,
  countPlaces,
  forgetPlaces,
  loadFingerprints,
  readFram,
  saveFingerprints,
  sweepBank,
} from '../../kernel/index.js';
import { State as LineState } from '../../kernel/lines.js';
import { kernel } from '../../kernel/link.js';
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
export function bypass(condition: FramStatus['state'], text: string, sameDisk?: boolean): void {
  if (sameDisk || settings.fram_seen) remember('bypassed');
  if (fram.banks) {
    kernel(forgetPlaces);
    kernel(loadFingerprints, false);
  }
  complain(condition, text);
}

/** Frees the places that are stale. While any is left, the FRAM's sectors must not outlive this boot. */
export function tidy(freeing: boolean): number {
  for (let bank = 0; freeing && bank < fram.banks; bank++) kernel(sweepBank, bank, true);
  const stale = kernel(countPlaces, Use.Stale);
  remember(stale ? 'bypassed' : fram.banks * Format.BankKib);
  return stale;
}

function strangeBanks(): number[] {
  const banks: number[] = [];
  for (let bank = 0; bank < fram.banks; bank++)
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

/** The work of one mount. */
interface Mount {
  order: Order;
  /** The banks that lack a heading. */
  strange: number[];
  /** The places that have been inspected, and then the banks that have been scanned. */
  inspected: number;
  scanned: number;
  next: State;
}

export function mounting(order: Order, next: State): Next {
  fram.condition = undefined;
  fram.complaint = undefined;
  fram.claimed = undefined;
  kernel(forgetPlaces);
  const strange = strangeBanks();
  // A power cut may leave it half done.
  if (order === Order.Erase) remember('erased');
  // A chip that has come back may have sectors that were written anew without it.
  const lacking = +settings.fram_seen - (fram.banks - strange.length) * Format.BankKib;
  if (!order && settings.fram_seen && lacking) {
    remember('bypassed');
    if (lacking > 0) report(errorOf('the FRAM is not all there: what it held is not on the disk'));
  }
  const mount = { order: order, strange: strange, inspected: 0, scanned: 0, next: next };
  return () => inspecting(mount);
}

function refuse(mount: Mount, condition: FramStatus['state'], text: string): Next {
  bypass(condition, text);
  return mount.next;
}

/** A bank without a heading is taken only if all its places are blank. */
function inspecting(mount: Mount): Next {
  if (mount.order === Order.Erase || mount.inspected === mount.strange.length * Bank.Places)
    return () => formatting(mount);
  const bank = mount.strange[mount.inspected >> Bank.PlacesShift];
  const at = (bank << Bank.Shift) + (mount.inspected % Bank.Places) * 512;
  if (settings.fram === 'off' || !isBlank(at))
    return refuse(mount, 'foreign', 'holds other data: use("fram").erase() wipes all chips');
  mount.inspected++;
  return () => inspecting(mount);
}

function formatting(mount: Mount): Next {
  const bank = mount.strange.pop();
  if (bank === undefined) return () => scanning(mount);
  if (!writeText(bank << Bank.Shift, Format.Heading))
    return refuse(mount, 'missing', 'takes no data');
  kernel(sweepBank, bank, true);
  return () => formatting(mount);
}

/** Twice over, for the places that gave no sound answer at first. */
function scanning(mount: Mount): Next {
  kernel(sweepBank, mount.scanned % fram.banks, mount.order === Order.Erase);
  mount.scanned++;
  if (mount.scanned < 2 * fram.banks) return () => scanning(mount);
  if (strangeBanks().length) return refuse(mount, 'missing', 'gives garbage');
  if (fitsDisk(mount.order)) admit(mount.order);
  return mount.next;
}

/** Whether the sectors that have been found are for this disk as it is now. If not, the disk goes on without them. */
function fitsDisk(order: Order): boolean {
  const held = kernel(countHeld, LineState.Any);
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
    bypass('aside', sectors + 'that may be outdated: see use("fram")', true);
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
  const held = kernel(countHeld, LineState.Any);
  const wanted = held || order || settings.fram !== 'off';
  // In a chip that was never in use, they are what a power cut has left unformatted.
  if (damaged && ((wanted && owner) || settings.fram_seen))
    report(errorOf('the FRAM has lost up to ' + damaged + ' sectors'));
  // Turned off and empty, it is the user's, who may have put data between its headings.
  fram.condition = wanted ? 'ready' : 'foreign';
  if (!wanted) return;
  // An order takes the disk as it is now, also for the next boot.
  if (order) kernel(saveFingerprints);
  else kernel(loadFingerprints, held > 0);
  fram.claimed = owner === ownerText();
  tidy(true);
  emit('setting', 'fram_seen');
}
