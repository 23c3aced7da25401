// The firmware's files, which lie in the board's spare page of flash or in Espruino's Storage.

/** A line of the page's directory is a file's name, address and length, the last two in hex. */
const enum Line {
  AddressDigits = 8,
  LengthDigits = 4,
}

/** A pointer into flash. The boot file hands over the page's directory once it has checked the page. */
export function storedFile(name: string): string | undefined {
  const directory = global['\xFF'].page || '';
  const start = '\n' + name + ' ';
  const line = directory.indexOf(start);
  if (line < 0) return require('Storage').read(name);
  const numbers = line + start.length;
  const address = directory.substr(numbers, Line.AddressDigits);
  const bytes = directory.substr(numbers + Line.AddressDigits + 1, Line.LengthDigits);
  return E.memoryArea(parseInt(address, 16), parseInt(bytes, 16));
}
