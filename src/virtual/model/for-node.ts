// Makes a stored file into JavaScript that Node can run as a module.
import { programOf } from '../../toolchain/appendix.js';
import { untokenised } from '../../toolchain/tokens.js';

/** Each board that boots makes its overlays anew, and a campaign boots a million. */
function remembering<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new Map<Key, Value>();
  return (key) => made.get(key) ?? (made.set(key, make(key)).get(key) as Value);
}

/** Globals that the firmware then needs. */
export const FOR_OVERLAYS = { $untokenised: remembering(untokenised) };

export function forNode(file: string): string {
  const overlays = file.match(/^function \$overlays\(\)\{(.*)\}$/m)?.[1];
  if (overlays === undefined) return file;
  // Node cannot change a function's scope, so an overlay is made at the top level to begin with.
  // A board makes it anew for each use, to save memory. Here that would take most of the time.
  const preamble = `$overlays['\\xFFcod'] = ${JSON.stringify(overlays)};
    const $evalAtTop = ($text) => eval($untokenised($text));
    const $make = $, $kept = [];
    $ = (index, module = 0) => (($kept[module] ??= [])[index] ??= $make(index, module));`;
  return `${preamble}\n${untokenised(programOf(file)).replace(/\beval\(/, '$evalAtTop(')}`;
}
