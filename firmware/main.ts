// Starts the firmware, and publishes the API that spindown.d.ts describes.
// The overlays come first: everything after may need them.
export { $ } from './overlays.js';

import * as cache from './cache.js';
import { startClock } from './clock.js';
import { get, help, restoreSettings, set } from './configuration.js';
import { on, removeListener, report } from './events.js';
import { use } from './optional.js';
import { claimPins } from './pins.js';
import * as power from './power-task.js';
import { read, standby, sync, write } from './requests.js';
import type { Spindown } from './spindown.js';
import { status } from './status.js';

claimPins();
startClock(() => power.changed().catch(report));
restoreSettings();
cache.start();

global.spindown = {
  read,
  write,
  sync,
  standby,
  status,
  get,
  set,
  help,
  on,
  removeListener,
  use,
} satisfies {
  [call in keyof Spindown]: unknown;
};
// There is no module if the file runs as a program.
if (typeof module !== 'undefined') module.exports = global.spindown;
