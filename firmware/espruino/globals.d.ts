// All that the firmware may use of Espruino. It compiles against this file and no standard library,
// so anything that Espruino lacks, or gets wrong (a typed array's `slice`), is a type error.
// biome-ignore-all lint/suspicious/noEmptyInterface: the compiler needs these names to exist
// biome-ignore-all lint/suspicious/noShadowRestrictedNames: this file defines them
// biome-ignore-all lint/correctness/noUnusedVariables: they are globals

interface Boolean {}
interface IArguments {}
interface NewableFunction {}
interface Object {}
interface RegExp {
  test(text: string): boolean;
}
interface Function {}
interface CallableFunction {
  apply<T>(this: (...values: number[]) => T, self: null, values: number[]): T;
}
interface Number {
  toFixed(digits: number): string;
  toString(radix?: number): string;
}
interface String {
  split(separator: string): string[];
  readonly length: number;
  indexOf(part: string): number;
  charCodeAt(index: number): number;
  lastIndexOf(part: string, from?: number): number;
  repeat(count: number): string;
  padEnd(length: number): string;
  replace(pattern: RegExp, replacement: string): string;
  slice(start: number, end?: number): string;
  startsWith(part: string): boolean;
  substring(start: number, end: number): string;
  substr(start: number, length: number): string;
  toUpperCase(): string;
  trim(): string;
}
interface ReadonlyArray<T> {
  readonly [index: number]: T;
  readonly length: number;
}
interface Array<T> {
  [index: number]: T;
  length: number;
  concat(items: T[]): T[];
  fill(item: T): T[];
  filter(test: (item: T, index: number) => unknown): T[];
  find(test: (item: T) => unknown): T | undefined;
  forEach(visit: (item: T, index: number) => void): void;
  indexOf(item: T): number;
  join(separator: string): string;
  map<U>(change: (item: T, index: number) => U): U[];
  pop(): T | undefined;
  push(...items: T[]): number;
  reverse(): T[];
  shift(): T | undefined;
  slice(start: number, end?: number): T[];
  reduce<U>(callback: (sum: U, value: T) => U, initial: U): U;
  some(test: (item: T, index: number) => unknown): boolean;
  splice(start: number, count?: number, ...items: T[]): T[];
}

interface Promise<T> {
  then<A = T, B = never>(
    fulfilled: (value: T) => A | Promise<A>,
    rejected?: (error: never) => B | Promise<B>,
  ): Promise<A | B>;
  catch<B>(rejected: (error: never) => B | Promise<B>): Promise<T | B>;
}
declare const Promise: {
  new <T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T>;
  resolve(): Promise<void>;
  resolve<T>(value: T | Promise<T>): Promise<T>;
  reject(error: Error): Promise<never>;
};

interface Error {
  message: string;
  /** Espruino prints this before the message. */
  type?: string;
}
declare const Error: { new (message: string): Error; prototype: Error };

interface ArrayBuffer {
  readonly byteLength: number;
}
interface ArrayBufferView {
  [index: number]: number;
  readonly buffer: ArrayBuffer;
  readonly byteLength: number;
  readonly byteOffset: number;
  readonly length: number;
  fill(value: number): this;
  forEach(visit: (value: number, index: number) => void): void;
  indexOf(value: number): number;
  map(change: (value: number) => number): this;
  set(values: ArrayBufferView | number[], offset?: number): void;
  some(test: (value: number) => unknown): boolean;
  subarray(start: number, end: number): this;
}
type ViewOf<T> = new (source: number | number[] | ArrayBuffer, at?: number, length?: number) => T;
interface Uint8Array extends ArrayBufferView {}
interface Uint16Array extends ArrayBufferView {}
interface Uint32Array extends ArrayBufferView {}
interface Int32Array extends ArrayBufferView {}
interface Float32Array extends ArrayBufferView {}
interface Float64Array extends ArrayBufferView {}
declare const Uint8Array: ViewOf<Uint8Array>;
declare const Uint16Array: ViewOf<Uint16Array>;
declare const Uint32Array: ViewOf<Uint32Array>;
declare const Int32Array: ViewOf<Int32Array>;
declare const Float32Array: ViewOf<Float32Array>;
declare const Float64Array: ViewOf<Float64Array>;

interface Date {
  getFullYear(): number;
  getMonth(): number;
  getDate(): number;
  getHours(): number;
  getMinutes(): number;
  getSeconds(): number;
  getTime(): number;
  getTimezoneOffset(): number;
}
declare const Date: new (...millisecondsOrFields: number[]) => Date;

declare const Infinity: number;
declare const NaN: number;
declare function isNaN(value: number): boolean;
declare function parseInt(text: string, radix: number): number;
declare function atob(base64: string): string;
declare function btoa(data: string | Uint8Array): string;
declare const Math: {
  readonly LN2: number;
  abs(x: number): number;
  ceil(x: number): number;
  exp(x: number): number;
  floor(x: number): number;
  log(x: number): number;
  max(...values: number[]): number;
  min(...values: number[]): number;
  pow(x: number, y: number): number;
  round(x: number): number;
  sqrt(x: number): number;
};
declare const String: { fromCharCode(...codes: number[]): string };
declare const Object: {
  assign<A, B>(target: A, source: B, more?: object): A & B;
  create<T>(prototype: T): T;
  keys(object: object): string[];
};
declare const JSON: { parse(text: string): unknown; stringify(value: unknown): string };
declare const console: { log(text: string): void };

declare function getTime(): number;
declare function setTime(seconds: number): void;
declare function setTimeout(callback: () => void, milliseconds?: number): number;
declare function setInterval(callback: () => void, milliseconds: number): number;
/** Without an id these clear every timer on the board, the user's too. */
declare function clearTimeout(id: number): void;
declare function clearInterval(id: number): void;

/** In a list of pins the last is the least significant bit. */
declare function digitalRead(pins: string | string[]): number;
declare function digitalWrite(pins: string | string[], value: number): void;
declare function pinMode(pin: string, mode: 'input' | 'output'): void;
declare function peek8(address: number): number;
/** For a count of 1 it gives a number too. */
declare function peek8(address: number, count: number): Uint8Array;
declare function peek16(address: number): number;
declare function peek32(address: number): number;
declare function poke8(address: number, values: number | Uint8Array | number[]): void;
declare function poke32(address: number, value: number): void;

/** `new I2C()` is a software bus, on any two pins. */
declare class I2C {
  setup(options: { scl: string; sda: string; bitrate?: number }): void;
  writeTo(address: number, data: number | number[]): void;
  readFrom(address: number, count: number): Uint8Array;
}
declare const USB: { setConsole(force: boolean): void; unsetup(): void };

/** The last two are an STM32F4's: what its RTC counts, and whether a 32 kHz crystal runs. */
interface Clocks {
  hclk: number;
  RTCCLKSource?: string;
  LSERDY?: boolean;
}
type SetPrescaler = (steps: number) => void;

/** Bytes, which Espruino takes in any nesting. */
type NestedBytes = string | number | Uint8Array | NestedBytes[];

declare const E: {
  CRC32(data: string): number;
  getAddressOf(data: unknown, flat: 1): number;
  getClock(): Clocks | undefined;
  memoryArea(address: number, bytes: number): string;
  nativeCall(address: number, signature: string): unknown;
  /** Only on boards that keep their time in an STM32's RTC. */
  setRTCPrescaler?: SetPrescaler;
  /** It shares its bytes with `text`. */
  toArrayBuffer(text: string): ArrayBuffer;
  /** It may share its bytes with `data`. */
  toString(data: NestedBytes): string;
  toUint8Array(data: NestedBytes): Uint8Array;
  sum(values: ArrayBufferView): number;
};
declare const process: {
  env: { BOARD: string };
  memory(collectGarbage?: boolean): { free: number; total: number; blocksize: number };
};

interface EspruinoStorage {
  getFree(): number;
  read(name: string): string | undefined;
  readJSON(name: string, noExceptions: true): unknown;
  write(name: string, data: string, offset: number, fileBytes?: number): boolean;
}
declare function require(name: 'Storage'): EspruinoStorage;
declare const module: { exports: unknown };
declare const global: {
  setTime: typeof setTime;
  setDeepSleep?: unknown;
  spindown: unknown;
  '\xFF': { timers: object[]; page?: string; cede?: unknown };
};
declare function eval(code: string): unknown;
