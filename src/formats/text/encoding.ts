// From bytes to text, in whichever encoding the file was saved.
import { TextDecoder } from 'node:util';
import { BadInput } from './errors.js';

const RUN_BLKPARSE =
  'this is a raw blktrace capture; turn it into text first: blkparse -i NAME -o trace.txt';

/** What people pass by mistake, by its first bytes in hex. */
const NOT_TEXT: [RegExp, string][] = [
  [/^(..746165|656174(0.))/, RUN_BLKPARSE],
  [/^504b0304/, 'this is a zip archive, a workbook or a saved session; unpack it or export CSV'],
  [/^d0cf11e0/, 'this is an Excel workbook; save it as CSV'],
  [/^(425a68|fd377a58|28b52ffd|377abcaf)/, 'only gzip is unpacked; unpack this file first'],
  [/^.{514}7573746172/, 'this is a tar archive; unpack it first'],
  [/^(fffe0000|0000feff)/, 'this is UTF-32 text; save it as UTF-8'],
];

/** Takes each chunk in turn, and then nothing for the end of the file. */
export type Decoder = (chunk?: Buffer) => string;

export function decoderFor(start: Buffer): Decoder {
  const decode = chooseDecoder(start);
  const sample = chooseDecoder(start)(start.subarray(0, 4096));
  const controls = sample.match(/[^\P{Cc}\s\x7f-\x9f]/gu)?.length ?? 0;
  // Serial loggers leave a stray byte or two, which is no reason to refuse their text.
  if (controls > 2 + sample.length / 100) {
    const hex = start.toString('hex', 0, 512);
    throw new BadInput(NOT_TEXT.find(([magic]) => magic.test(hex))?.[1] ?? 'this is not text');
  }
  return decode;
}

function chooseDecoder(start: Buffer): Decoder {
  const label = start.toString('hex', 0, 3) === 'efbbbf' ? 'utf-8' : utf16Label(start);
  if (!label) return utf8OrLegacy();
  const decoder = new TextDecoder(label);
  return (chunk) => decoder.decode(chunk, { stream: chunk !== undefined });
}

/** Without a byte-order mark, UTF-16 shows by the zero in every other byte of ASCII. */
export function utf16Label(start: Buffer): string | undefined {
  if (start[0] === 0xff && start[1] === 0xfe) return 'utf-16le';
  if (start[0] === 0xfe && start[1] === 0xff) return 'utf-16be';
  const sample = start.subarray(0, 1024);
  const zeros = [0, 0];
  sample.forEach((byte, i) => {
    if (byte === 0) zeros[i % 2]++;
  });
  const [even, odd] = zeros.map((amount) => amount / (sample.length / 2));
  if (odd > 0.6 && even < 0.1) return 'utf-16le';
  if (even > 0.6 && odd < 0.1) return 'utf-16be';
  return undefined;
}

/** The code page cannot be known, but digits and `µ` are the same in all of Windows' own. */
function utf8OrLegacy(): Decoder {
  let decoder = new TextDecoder('utf-8', { fatal: true });
  return (chunk) => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      decoder = new TextDecoder('windows-1252');
      return decoder.decode(chunk);
    }
  };
}
