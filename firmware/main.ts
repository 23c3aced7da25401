// Starts the firmware, and publishes the API that spindown.d.ts describes.
// The overlays come first: everything after may need them.
export { $ } from './espruino/overlays.js';

import { read, standby, sync, write } from './api/calls.js';
import { get, help, restoreSettings, set } from './api/configuration.js';
import { use } from './api/modules.js';
import { status } from './api/status.js';
import { claimPins } from './board/pins.js';
import * as cache from './cache.js';
import { startClock } from './espruino/clock.js';
import * as power from './power/task.js';
import { on, removeListener, report } from './runtime/events.js';
import type { Spindown } from './spindown.js';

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
