// The host's copy of the user's files in a board's Storage, as JSON.
import { crc32 } from '../common/crc32.js';
import { UserError } from '../common/errors.js';
import { printable } from '../common/terminal.js';
import { type Files, NAME_BYTES } from './storage.js';

const FORMAT = 'spindown storage copy';
const VERSION = 1;
/** A name is bytes too, each as one character. */
const NAME = new RegExp(`^[\\x01-\\xff]{1,${NAME_BYTES}}$`);

export function encodeCopy(files: Files): string {
  const entries = [...files].map(([name, text]) => {
    const bytes = Buffer.from(text, 'latin1');
    return { name, crc32: crc32(bytes), base64: bytes.toString('base64') };
  });
  return `${JSON.stringify({ format: FORMAT, version: VERSION, files: entries }, null, 2)}\n`;
}

function parsed(json: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(json.replace(/^\ufeff/, '')));
  } catch {
    return {};
  }
}

/** `path` is for the messages. */
export function decodeCopy(json: string, path: string): Files {
  const refusal = (reason: string): UserError => new UserError(printable(`${path} ${reason}`));
  const { format, version, files } = parsed(json);
  if (format !== FORMAT) throw refusal("is not a copy of a board's Storage, or is cut short");
  if (version !== VERSION)
    throw refusal(`has version ${JSON.stringify(version)}, and this tool reads ${VERSION}`);
  if (!Array.isArray(files)) throw refusal('is damaged: it lists no files');
  return new Map(
    files.map((entry, index) => {
      const { name, base64, crc32: crc } = Object(entry);
      const bytes = Buffer.from(`${base64}`, 'base64');
      if (typeof name !== 'string' || !NAME.test(name) || !bytes.length || crc32(bytes) !== crc)
        throw refusal(`is damaged in its file number ${index + 1}`);
      return [name, bytes.toString('latin1')];
    }),
  );
}
