// Runs piped statements at a board's console, each once the one before has its answer.
import { setTimeout as sleep } from 'node:timers/promises';
import { type AnyNode, Parser } from 'acorn';
import { UserError } from '../common/errors.js';
import { DISK_SECONDS, FRESH_LINE, Link } from './link.js';
import type { Port } from './port.js';

/** The global that holds the latest statement's value. */
const ANSWER = 'global.spindownAnswer';
/** Alt-Enter: a new line that does not end the statement. */
const LINE_BREAK = '\x1b\n';
/** After so long a pause in the input, no line is expected that would continue the last one. */
const PAUSE_MS = 200;
/** For what the statements' timers still print. */
const LINGER_MS = 1000;
/** A restart in the middle of our next line would leave the board to run the rest of it. */
const RESTARTS = /(?<!\.)\b(reset|load)\(|\bE\.reboot\(/;
const RETRY_SECONDS = 3;
const LATE_ANSWER = /^<[0-9a-f]{8}[=!]/;

interface StatementParser {
  nextToken(): void;
  parseStatement(context: null, topLevel: true): AnyNode;
  type: { label: string };
}

/** Undefined if there is none. A parser for each, since the console lets a name be declared again. */
function firstStatement(text: string): AnyNode | undefined {
  const parser: StatementParser = Reflect.construct(Parser, [{ ecmaVersion: 'latest' }, text]);
  parser.nextToken();
  return parser.type.label === 'eof' ? undefined : parser.parseStatement(null, true);
}

/** The input in whole lines, a piece for each pause in it, and whether that piece is the last. */
async function* pieces(input: AsyncIterable<Buffer>): AsyncIterable<[string, boolean]> {
  const chunks = input[Symbol.asyncIterator]();
  let text = '';
  for (let next = chunks.next(); ; ) {
    const chunk = await (text.endsWith('\n') ? Promise.race([next, sleep(PAUSE_MS)]) : next);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: Ctrl-C and Ctrl-D end the input
    const [typed, rest] = (chunk?.value?.toString('latin1') ?? '').split(/[\x03\x04]/);
    text += typed;
    if (chunk?.done || rest !== undefined) return yield [text, true];
    if (chunk) next = chunks.next();
    else {
      yield [text, false];
      text = '';
    }
  }
}

async function* statements(input: AsyncIterable<Buffer>): AsyncIterable<[AnyNode, string]> {
  let text = '';
  let line = 0;
  for await (const [piece, last] of pieces(input)) {
    text += piece.replace(/\r\n?/g, '\n');
    try {
      for (let node = firstStatement(text); node; node = firstStatement(text)) {
        yield [node, text];
        line += text.slice(0, node.end).split('\n').length - 1;
        text = text.slice(node.end);
      }
    } catch (error) {
      const { message, pos, loc } = error as SyntaxError & { pos: number; loc: { line: number } };
      if (!last && (pos === text.length || /^Unterminated (comment|template)/.test(message)))
        continue;
      throw new UserError(`line ${line + loc.line}: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
    }
  }
}

/** What is typed while the board restarts is lost, so it asks again. */
async function untilIdle(link: Link): Promise<void> {
  for (let tries = DISK_SECONDS / RETRY_SECONDS; tries > 1; tries--)
    if (await link.evaluate('1', RETRY_SECONDS).catch(() => false)) return;
  await link.evaluate('1', RETRY_SECONDS);
}

/** Prints each statement and its value as the console would, but a promise's value for the promise. */
export async function runPiped(port: Port, input: AsyncIterable<Buffer>): Promise<void> {
  const link = new Link(port);
  const print = (line: string): void => void process.stdout.write(`${line}\r\n`);
  const type = (code: string): void =>
    void port.stream.write(`${FRESH_LINE}${code.replaceAll('\n', LINE_BREAK)}\n`, 'latin1');
  link.onLine = (line) => line.endsWith(`${ANSWER}[0]`) || LATE_ANSWER.test(line) || print(line);
  await untilIdle(link);
  for await (const [node, text] of statements(input)) {
    const codeOf = ({ start, end }: AnyNode): string => text.slice(start, end);
    print(`>${Buffer.from(codeOf(node), 'latin1').toString().replaceAll('\n', '\r\n:')}`);
    if (node.type !== 'ExpressionStatement') type(codeOf(node));
    else {
      const value = `Promise.resolve((${codeOf(node.expression)}))`;
      type(`${ANSWER}=${value}.then(v=>[v],e=>{print("Uncaught "+e)})`);
    }
    if (RESTARTS.test(codeOf(node))) await sleep(LINGER_MS);
    await untilIdle(link);
    const settled = `Promise.resolve(${ANSWER}).then(v=>!!(${ANSWER}=v))`;
    // Only a line with its echo on has its value shown.
    if (await link.evaluate(settled, Infinity)) port.stream.write(`${ANSWER}[0]\n`);
    await link.evaluate(`delete ${ANSWER}`);
  }
  await sleep(LINGER_MS);
}
