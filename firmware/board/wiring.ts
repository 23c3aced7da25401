import { errorOf } from '../espruino/errors.js';
import type { SavedWiring } from '../settings/stored.js';
import type { Wiring } from './boards.js';

/** The generic bundle's pins. For a known board the build puts its wiring here instead. */
export function wiring(): Wiring {
  const saved = require('Storage').readJSON('spindown.pins', true) as SavedWiring | undefined;
  if (saved && saved.version === 1 && saved.data && saved.data.length === 16) return saved;
  throw errorOf('spindown: the Storage file spindown.pins must give version 1 and 16 data pins');
}
