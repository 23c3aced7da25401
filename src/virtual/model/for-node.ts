// Makes a stored file into JavaScript that Node can run as a module.
import { programOf } from '../../toolchain/appendix.js';
import { modelOfUnpacker } from '../../toolchain/packing.js';
import { untokenised } from '../../toolchain/tokens.js';

/** A module's unpacker calls machine code of its own, so the overlay that links it gets a model. */
function overlayForNode(text: string): string {
  return untokenised(text).replace(
    /eval\((\$file\.slice\(.*?\))\)/,
    '$$modelOfUnpacker($1,$$file)',
  );
}

/** Globals that the firmware then needs. */
export const FOR_OVERLAYS = { $forNode: overlayForNode, $modelOfUnpacker: modelOfUnpacker };

export function forNode(file: string): string {
  const overlays = file.match(/^function \$overlays\(\)\{(.*)\}$/m)?.[1];
  if (overlays === undefined) return file;
  // A board makes an overlay anew for each use, to save memory. Here that would take most of the time.
  const preamble = `$overlays['\\xFFcod'] = ${JSON.stringify(overlays)};
    const $make = $, $kept = [];
    $ = (at) => ($kept[at] ??= $make(at));`;
  const program = untokenised(programOf(file)).replace('eval($text)', 'eval($forNode($text))');
  return `${preamble}\n${program}`;
}
