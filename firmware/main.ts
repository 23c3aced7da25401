// Starts the firmware, and publishes the API that spindown.d.ts describes.
// The overlays come first: everything after may need them.
export { $ } from './espruino/overlays.js';

import { commit, standby, sync } from './api/barriers.js';
import { read, write } from './api/calls.js';
import { get, help, restoreSettings, set } from './api/configuration.js';
import { allocate } from './api/memory.js';
import { offerModules, use } from './api/modules.js';
import { status } from './api/status.js';
import { claimI2c, claimPins } from './board/pins.js';
import { startCache } from './cache/size.js';
import { startWriteBack } from './cache/write-back.js';
import { startClock } from './espruino/clock.js';
import { countBanks, findChips, powerDownMeter } from './kernel/index.js';
import { kernel } from './kernel/link.js';
import { CODE_BYTES } from './kernel/machine-code.js';
import { installerOf } from './modules/installers.js';
import { trimRtc } from './modules/rtc.js';
import { changed } from './power/standby-check.js';
import { recovering } from './power/task.js';
import { review } from './power/watchdog.js';
import { on, removeListener, report } from './runtime/events.js';
import { setUpTask } from './runtime/scheduler.js';
import type { Spindown } from './spindown.js';

/** Looks for the drive, at boot and after a jump of the clock. */
function probe(): void {
  changed();
  review();
}

/** For what lies in a module: the firmware starts without it. */
function optionally(step: () => unknown): void {
  try {
    step();
  } catch (missingModule) {
    report(missingModule as Error);
  }
}

function trimClock(): void {
  if (E.setRTCPrescaler) optionally(() => trimRtc());
}

/** Interpreted, the kernel would take 20 s to put a sector into an FRAM, so only machine code looks for one. */
function configure(): void {
  if (CODE_BYTES) {
    claimI2c();
    kernel(powerDownMeter);
    kernel(findChips);
  }
  if (kernel(countBanks)) optionally(() => use('fram'));
  restoreSettings();
}

claimPins();
trimClock();
startClock(probe);
offerModules(installerOf);
setUpTask(recovering);
configure();
startWriteBack();
probe();

global.spindown = {
  read,
  write,
  sync,
  commit,
  standby,
  status,
  get,
  set,
  help,
  on,
  removeListener,
  use,
  allocate,
} satisfies {
  [call in keyof Spindown]: unknown;
};
startCache();
// There is no module if the file runs as a program.
if (typeof module !== 'undefined') module.exports = global.spindown;
