// Puts a compiled program on a board in place of the running one, and follows what it prints.
import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from '../common/crc32.js';
import { UserError } from '../common/errors.js';
import { MAIN_FILE, PROGRAM_FILE } from '../formats/firmware-files.js';
import { storedBytes } from '../formats/storage.js';
import type { CompiledProgram } from '../toolchain/program/compile.js';
import { refusal } from '../toolchain/program/places.js';
import { PENDING } from '../toolchain/program/runtime.js';
import { call, literal } from './encode.js';
import { warnOfPageWriter } from './flash/page-writers.js';
import { type CopyOptions, changeStorage } from './flash/precautions.js';
import { stopAndReset } from './flash/restart.js';
import {
  erasing,
  freeUp,
  PIECE_BYTES,
  roomWithout,
  STORAGE,
  storedChecksum,
  upload,
} from './flash/upload.js';
import { DISK_SECONDS, type Link } from './link.js';

export interface RunOptions extends CopyOptions {
  save?: boolean;
  force?: boolean;
}

/** It keeps a saved program's short names out of the global scope. */
export const SAVED_OPENING = '(function(){';
/** The global that holds the text while it is on its way. */
const TEXT = 'global.spindownProgram';
/** The global that holds the function that ends the cache's wait for the program to start. */
const CLAIM = 'global.spindownClaim';
/** For the firmware's work, and what a text in pieces takes more. */
const RESERVED_VARIABLES = 800;
const POLL_MS = 200;

async function checkNeeds(link: Link, { globals, modules }: CompiledProgram): Promise<void> {
  const types = await link.evaluate<string[]>(
    `[${[...globals.keys()].map((name) => `typeof ${name}`)}]`,
  );
  // The firmware is running, though it may be in no file of Storage.
  const found = await link.evaluate<boolean[]>(
    `${literal([...modules.keys()])}.map(name => name === "${MAIN_FILE}" ||
      process.env.MODULES.split(",").indexOf(name) >= 0 ||
      !!(${STORAGE}.read(name) || ${STORAGE}.read(name + ".js")))`,
  );
  const problems = [
    ...[...globals]
      .filter((_, i) => types[i] === 'undefined')
      .map(([name, place]) => ({ place, text: `${name} is not defined on this board` })),
    ...[...modules]
      .filter((_, i) => !found[i])
      .map(([name, place]) => ({ place, text: `this board has no module called ${name}` })),
  ];
  if (problems.length) throw refusal(problems);
}

/** Its file's name, and its text. */
export function savedFile(code: string): [string, string] {
  return [PROGRAM_FILE, `${SAVED_OPENING}${code}})()`];
}

/** Ends the running program, and erases these files. */
function endProgram(link: Link, { force }: RunOptions, files: string[] = []): Promise<void> {
  return stopAndReset(link, erasing(files), { force, keepSpinning: true });
}

async function save(link: Link, code: string, options: RunOptions): Promise<void> {
  const [, text] = savedFile(code);
  // The same program again need not wear the flash, nor bring a compaction nearer.
  if ((await storedChecksum(link, PROGRAM_FILE)) === crc32(Buffer.from(text)))
    return endProgram(link, options);

  // Espruino wants room for the next file's header too, and compacts unasked if there is none.
  const neededBytes = storedBytes(text.length) + storedBytes(0);
  const needs = `the program needs ${neededBytes} bytes of Storage`;
  const check = async (): Promise<void> => {
    const roomBytes = await roomWithout(link, [PROGRAM_FILE]);
    if (neededBytes > roomBytes)
      throw new UserError(`${needs}, and there are ${roomBytes}. Nothing was changed`);
  };
  const change = { doing: 'Saving the program', texts: [text], copies: options.copies, check };
  await changeStorage(link, change, async () => {
    await endProgram(link, options, [PROGRAM_FILE]);
    if (!(await freeUp(link, neededBytes))) throw new UserError(`${needs} in one piece`);
    await upload(link, PROGRAM_FILE, text);
  });
}

/** As at power-up, the program starts with all of memory. An older firmware keeps its cache. */
async function cedeMemory(link: Link): Promise<void> {
  const cede = 'global["\\xFF"].cede';
  await link.evaluate(`void (${CLAIM} = ${cede} ? ${cede}() : () => 0)`);
}

const CLAIM_SOON = `setTimeout(${CLAIM}, 0), delete ${CLAIM}`;

/** In RAM the text is there twice: whole, and once more in the functions that it defines. */
async function send(link: Link, code: string, options: RunOptions): Promise<void> {
  await endProgram(link, options);
  await cedeMemory(link);
  const { free, blocksize } = await link.evaluate<Record<string, number>>('process.memory()');
  if ((2 * code.length) / blocksize > free - RESERVED_VARIABLES) {
    await link.evaluate(`(${CLAIM_SOON})`);
    throw new UserError(`the program's ${code.length} bytes do not fit into RAM: try --save`);
  }
  await link.evaluate(`${TEXT} = ""`);
  for (let at = 0; at < code.length; at += PIECE_BYTES)
    await link.evaluate(`void (${TEXT} += ${literal(code.slice(at, at + PIECE_BYTES))})`);
  if ((await link.evaluate<number>(`E.CRC32(${TEXT})`)) >>> 0 !== crc32(Buffer.from(code)))
    throw new UserError('the program reads back wrong');
}

/** Syncs and resets the board, and leaves the program ready to start. */
export async function install(
  link: Link,
  program: CompiledProgram,
  options: RunOptions,
): Promise<void> {
  await warnOfPageWriter(link, program.code);
  await checkNeeds(link, program);
  await (options.save ? save : send)(link, program.code, options);
}

/** Resolves when the program runs out of memory or ends, which one with an interval or a listener never does. */
export async function start(
  link: Link,
  { canEnd }: CompiledProgram,
  options: RunOptions,
): Promise<void> {
  const text = options.save ? call(`${STORAGE}.read`, PROGRAM_FILE) : TEXT;
  if (options.save) await cedeMemory(link);
  // From a timer, an error is reported as it would be at power-up.
  const launch = `(setTimeout(new Function(${text}), 0), delete ${TEXT}, ${CLAIM_SOON})`;
  const ended = (): Promise<boolean> => link.evaluate(`global.${PENDING} === 0`, Infinity);
  link.ranOutOfMemory = false;
  try {
    await link.evaluate(launch, DISK_SECONDS);
    while (link.connected) {
      await sleep(POLL_MS);
      if (link.ranOutOfMemory || (canEnd && (await ended()))) return;
    }
  } catch (error) {
    // The program's output has told of that.
    if (link.ranOutOfMemory) return;
    throw error;
  }
  throw new UserError(`lost the connection to ${link.name}`);
}
