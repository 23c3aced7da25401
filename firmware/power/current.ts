// The request whose turn it is, and what that asks of the drive.
import { currentRoute, kindOf } from '../kernel/index.js';
import { kernel } from '../kernel/link.js';
import { Kind, Slot } from '../kernel/request.js';
import { Route } from '../kernel/route.js';
import type { Cause } from '../spindown.js';
import { power } from './mode.js';
import type { Request } from './requests.js';

export const current = {
  slot: Slot.None,
  /** Unset between two turns. */
  request: undefined as unknown as Request,
};

export const enum NewPowerMode {
  Standby = 0,
  Running = 1,
  Changed = 2,
  NoChange = 3,
}

/** @inline */
export function currentKind(): Kind {
  return kernel(kindOf, current.slot);
}

/** Whether a caller waits for it to make writes safe. @inline */
export function isBarrier(kind: Kind): boolean {
  return kind === Kind.Sync || kind === Kind.Commit;
}

/** @inline */
export function usesDisk(route: Route): boolean {
  return route === Route.Disk || route === Route.Piggyback;
}

/** Why the request needs the disk to spin, if it does. */
export function cause(): Cause | undefined {
  const route: Route = kernel(currentRoute);
  if (!usesDisk(route)) return;
  const kind = currentKind();
  if (kind === Kind.Write) return 'write';
  if (isBarrier(kind)) return 'sync';
  return kind === Kind.WriteBack || kind === Kind.Standby ? 'writeback' : 'read';
}

/** `new_power_mode`: what the power task has been asked to do with the drive. */
export function newPowerMode(): NewPowerMode {
  if (current.request && currentKind() === Kind.Standby) return NewPowerMode.Standby;
  if (current.request && power.mode === 'starting' && cause()) return NewPowerMode.Running;
  return power.known ? NewPowerMode.NoChange : NewPowerMode.Changed;
}
