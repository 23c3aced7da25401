// How much of JavaScript's standard library Espruino 2v29 has, by its reference.

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

export const TYPED_ARRAY = /^(Uint|Int|Float)\d+(Clamped)?Array$/;

export const STANDARD_GLOBALS = words(
  `Array ArrayBuffer Boolean DataView Date Error Float32Array Float64Array Function Infinity Int8Array
  Int16Array Int32Array JSON Math NaN Number Object Promise ReferenceError RegExp String SyntaxError
  TypeError Uint8Array Uint8ClampedArray Uint16Array Uint32Array decodeURIComponent
  encodeURIComponent eval globalThis isFinite isNaN parseFloat parseInt undefined`,
);

const OF_LISTS = 'every fill filter find findIndex forEach includes indexOf join length map reduce';
const OF_VIEWS = 'buffer byteLength byteOffset';
const eachOf = (prefixes: string[], names: string): string =>
  prefixes.flatMap((prefix) => [...words(names)].map((name) => prefix + name)).join(' ');

/** By the names of TypeScript's interfaces. A typed array's `slice` gives a plain array, so it is left out. */
const MEMBERS: Record<string, string> = {
  Array: `${OF_LISTS} concat pop push reverse shift slice some sort splice unshift`,
  ArrayConstructor: 'isArray',
  ArrayBuffer: 'byteLength',
  TypedArray: `${OF_LISTS} ${OF_VIEWS} reverse set some sort subarray`,
  DataView: `${OF_VIEWS} ${eachOf(['get', 'set'], 'Float32 Float64 Int8 Int16 Int32 Uint8 Uint16 Uint32')}`,
  Date: `${eachOf(['get', 'set'], 'Date FullYear Hours Milliseconds Minutes Month Seconds Time')}
    getDay getTimezoneOffset toISOString toJSON toUTCString`,
  DateConstructor: 'now parse',
  Function: 'apply bind call prototype',
  JSON: 'parse stringify',
  Math: `E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos asin atan atan2 ceil cos exp floor log max
    min pow random round sign sin sqrt tan`,
  Number: 'toFixed',
  NumberConstructor: 'MAX_VALUE MIN_VALUE NEGATIVE_INFINITY NaN POSITIVE_INFINITY',
  Object: 'constructor',
  ObjectConstructor: `assign create defineProperties defineProperty entries fromEntries keys values
    getOwnPropertyDescriptor getOwnPropertyDescriptors getOwnPropertyNames getPrototypeOf setPrototypeOf`,
  Promise: 'catch then',
  PromiseConstructor: 'all reject resolve',
  RegExp: 'exec flags lastIndex source test',
  String: `charAt charCodeAt concat endsWith includes indexOf lastIndexOf length match padEnd padStart
    repeat replace replaceAll slice split startsWith substr substring toLowerCase toUpperCase trim`,
  StringConstructor: 'fromCharCode',
};
const OF_ALL = words('hasOwnProperty toString valueOf');
const ALIASES: [RegExp, string][] = [
  [TYPED_ARRAY, 'TypedArray'],
  [/^ReadonlyArray$/, 'Array'],
  [/^(Callable|Newable)Function$/, 'Function'],
];

/** Whether Espruino lacks a member of one of the standard interfaces. */
export function lacksMember(owner: string, member: string): boolean {
  const members = MEMBERS[ALIASES.find(([pattern]) => pattern.test(owner))?.[1] ?? owner];
  if (members === undefined) return /ArrayConstructor$/.test(owner);
  return !OF_ALL.has(member) && !words(members).has(member);
}

/** What Espruino would take for plain characters, or get wrong, in a regular expression. */
export function regExpProblem(literal: string): string | undefined {
  const end = literal.lastIndexOf('/');
  const flag = literal.slice(end + 1).match(/[^gi]/);
  if (flag) return `the flag ${flag[0]}`;
  const bare = literal.slice(1, end).replace(/\[(\\.|[^\]\\])*\]|\\[^1-9bBu]/g, '_');
  return bare.match(/\?|\{\d+,?\d*\}|\)[*+]|\\./)?.[0] ?? bare.match(/\([^)]*\|/)?.[0].at(-1);
}
