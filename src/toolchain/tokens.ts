// Espruino reads a single byte in place of each keyword and long operator, which it calls
// pretokenised code. The firmware is stored that way: it is a tenth smaller, and runs faster.

const FIRST_CODE = 138;
/** In the order of their codes, from Espruino's src/jslex.h. */
const WORDS = `== === != !== <= << <<= >= >> >>> >>= >>>= += -= ++ -- *= /= %= &= && |= || ^= =>
  if else do while for break continue function return var let const this throw try catch finally
  true false null undefined new in instanceof switch case default delete typeof void`.split(/\s+/);

export function tokenFor(word: string): string | undefined {
  return WORDS.includes(word) ? String.fromCharCode(FIRST_CODE + WORDS.indexOf(word)) : undefined;
}

/** JavaScript again. The firmware's strings are ASCII, so every high byte is a token. */
export function untokenised(code: string): string {
  return code.replace(/[\x80-\xff]/g, (token) => ` ${WORDS[token.charCodeAt(0) - FIRST_CODE]} `);
}
