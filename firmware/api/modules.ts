import { installerOf } from '../modules/installers.js';

const installed: { [name: string]: unknown } = {};

/** Installs the optional module of that name, unless that has been done, and returns its calls. */
export function use(name: string): unknown {
  const install = installerOf(name);
  if (!install) throw new Error('no module is called ' + JSON.stringify(name));
  installed[name] = installed[name] || install() || true;
  return installed[name];
}
