// `use()`: the optional modules, which lie above this layer and so are handed to it.
import { keepHeadroom } from '../cache/size.js';
import { errorOf } from '../espruino/errors.js';
import { tidied } from '../espruino/memory.js';

export type Catalogue = (name: string) => (() => unknown) | undefined;

let installerOf: Catalogue;
const installed: { [name: string]: unknown } = {};

export function offerModules(catalogue: Catalogue): void {
  installerOf = catalogue;
}

/** Installs the optional module of that name, unless that has been done, and returns its calls. */
export function use(name: string): unknown {
  const install = installerOf(name);
  if (!install) throw errorOf('no module is called ' + JSON.stringify(name));
  if (installed[name]) return installed[name];
  keepHeadroom();
  installed[name] = tidied(install)() || true;
  keepHeadroom();
  return installed[name];
}
