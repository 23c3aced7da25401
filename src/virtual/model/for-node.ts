// Makes a stored file into JavaScript that Node can run as a module.
import { programOf } from '../../toolchain/appendix.js';
import { modelOfUnpacker } from '../../toolchain/packing.js';
import { untokenised } from '../../toolchain/tokens.js';

/** Without tokens, and without the machine code that unpacks a module. */
function runnable(text: string): string {
  return untokenised(text).replace(
    /eval\((\$file\.slice\(.*?\))\)/,
    '$$modelOfUnpacker($1,$$file)',
  );
}

/** Globals that the firmware then needs. */
export const FOR_OVERLAYS = { $runnable: runnable, $modelOfUnpacker: modelOfUnpacker };

export function forNode(file: string): string {
  const overlays = file.match(/^function \$overlays\(\)\{(.*)\}$/m)?.[1];
  if (overlays === undefined) return file;
  // A board makes an overlay anew for each use, to save memory. Here that would take most of the time.
  const preamble = `$overlays['\\xFFcod'] = ${JSON.stringify(overlays)};
    const $make = $, $kept = [];
    $ = (at) => ($kept[at] ??= $make(at));`;
  const program = runnable(programOf(file)).replace('eval($text)', 'eval($runnable($text))');
  return `${preamble}\n${program}`;
}
