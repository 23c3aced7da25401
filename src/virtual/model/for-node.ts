// Makes a stored file into JavaScript that Node can run as a module.
import { programOf } from '../../toolchain/appendix.js';
import { untokenised } from '../../toolchain/tokens.js';

/** A global that the firmware then needs. */
export const FOR_OVERLAYS = { $untokenised: untokenised };

export function forNode(file: string): string {
  const overlays = file.match(/^function \$overlays\(\)\{(.*)\}$/m)?.[1];
  if (overlays === undefined) return file;
  // A board makes an overlay anew for each use, to save memory. Here that would take most of the time.
  const preamble = `$overlays['\\xFFcod'] = ${JSON.stringify(overlays)};
    const $make = $, $kept = [];
    $ = (at, length, module = 0) => (($kept[module] ??= [])[at] ??= $make(at, length, module));`;
  return `${preamble}\n${untokenised(programOf(file)).replace('eval($text)', 'eval($untokenised($text))')}`;
}
