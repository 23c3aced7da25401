// Questions and answers over Espruino's console, which the user and the user's program share with us.
import { randomBytes } from 'node:crypto';
import { UserError } from '../common/errors.js';
import { printable } from '../common/terminal.js';
import { literal, parseReply } from './encode.js';
import { isAbandonment, isOutOfMemory, OutOfMemory } from './out-of-memory.js';
import { openPort, type Port } from './port.js';

export interface PortOptions {
  port?: string;
}

/** The board ran the code, and the code threw or its promise was rejected. */
export class BoardError extends UserError {}

/**
 * NUL ends an escape sequence, `ESC [2H` drops a half-typed line, and DLE turns off the echo. Ctrl-C
 * would drop the line too, but it also makes Espruino abandon whatever callback is running.
 */
export const FRESH_LINE = '\0\x1b[2H\x10';
/** Long enough for the firmware to try every remedy on a drive that fails. */
export const DISK_SECONDS = 300;
const DEFAULT_SECONDS = 30;
const GREETING_SECONDS = 10;
/** What is kept of a line that never ends. */
const LONGEST_LINE = 1 << 22;

export class NoAnswer extends UserError {
  constructor(from: string, seconds: number) {
    super(`no answer from ${from} within ${seconds} s`);
  }
}

/** A question that is still open so long after memory ran out was abandoned with the rest. */
const ABANDONED_SECONDS = 5;

interface Question {
  /** Whether the board has abandoned some code since it was asked. */
  interrupted?: boolean;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** The tag and the kind of answer meet only when the line runs, so an echo is never an answer. */
function questionLine(tag: string, expression: string): string {
  const answer = (kind: string, value: string): string =>
    `v=>print("<${tag}"+"${kind}"+JSON.stringify({v:${value}})+">")`;
  const outcome = `new Promise($=>$(eval(${literal(`(${expression})`)})))`;
  return `${FRESH_LINE}${outcome}.then(${answer('=', 'v')}).catch(${answer('!', '""+(v&&v.message||v)')})\n`;
}

export class Link {
  /** Takes each line that is not an answer, such as what the user's program prints. */
  onLine = (_line: string): void => {};

  /** Whether the board has said that it has run out of memory. */
  ranOutOfMemory = false;

  private readonly questions = new Map<string, Question>();
  private partialLine = '';
  private lost: UserError | undefined;

  constructor(readonly port: Port) {
    const lose = (): void => this.fail(`lost the connection to ${port.name}`);
    port.stream.on('data', (bytes: Buffer) => this.receive(bytes.toString('latin1')));
    port.stream.on('error', lose).on('end', lose).on('close', lose);
  }

  get name(): string {
    return this.port.name;
  }

  get connected(): boolean {
    return !this.lost;
  }

  /** The value of an expression, through JSON. A promise is waited for. */
  evaluate<T = unknown>(expression: string, timeoutSeconds = DEFAULT_SECONDS): Promise<T> {
    if (this.lost) return Promise.reject(this.lost);
    const tag = randomBytes(4).toString('hex');
    let timer: NodeJS.Timeout;
    return new Promise<unknown>((resolve, reject) => {
      const question: Question = { resolve, reject };
      this.questions.set(tag, question);
      timer = setTimeout(
        () =>
          reject(
            question.interrupted ? new OutOfMemory() : new NoAnswer(this.name, timeoutSeconds),
          ),
        Math.min(timeoutSeconds * 1000, 2 ** 31 - 1),
      );
      this.port.stream.write(questionLine(tag, expression), 'latin1');
    }).finally(() => {
      clearTimeout(timer);
      this.questions.delete(tag);
    }) as Promise<T>;
  }

  close(): Promise<void> {
    this.fail(`the connection to ${this.name} is closed`);
    return this.port.close();
  }

  private fail(message: string): void {
    this.lost ??= new UserError(message);
    for (const { reject } of this.questions.values()) reject(this.lost);
  }

  private receive(text: string): void {
    const lines = text.split('\n');
    lines[0] = this.partialLine + lines[0];
    this.partialLine = (lines.pop() as string).slice(-LONGEST_LINE);
    for (const line of lines) this.takeLine(line);
  }

  private takeLine(line: string): void {
    for (const [tag, question] of this.questions) {
      const [, kind, json] = line.match(new RegExp(`<${tag}([=!])(.*)`, 's')) ?? [];
      if (!kind) continue;
      try {
        const value = parseReply(json.replace(/>\r?$/, '')).v;
        if (kind === '=') question.resolve(value);
        else question.reject(new BoardError(printable(`${value}`)));
      } catch {
        question.reject(new UserError(`the answer from ${this.name} was garbled`));
      }
      return;
    }
    // The prompt comes first, and mostly the codes that take it back.
    const printed = line
      .replace(/\r$/, '')
      .replace(/^.*\r|^>/s, '')
      .replace('\x1b[J', '');
    this.noteShortage(printed);
    this.onLine(Buffer.from(printed, 'latin1').toString());
  }

  private noteShortage(line: string): void {
    const open = [...this.questions.values()];
    if (isAbandonment(line)) for (const question of open) question.interrupted = true;
    if (!isOutOfMemory(line)) return;
    this.ranOutOfMemory = true;
    for (const { reject } of open)
      setTimeout(() => reject(new OutOfMemory()), ABANDONED_SECONDS * 1000).unref();
  }
}

/** Opens the port, and makes sure that Espruino is at the other end. */
export async function openLink(options: PortOptions = {}): Promise<Link> {
  const link = new Link(await openPort(options.port));
  try {
    // A board may drop what is typed just as its port is opened.
    await link.evaluate('1', 1).catch(() => link.evaluate('1', GREETING_SECONDS));
    return link;
  } catch (error) {
    await link.close();
    if (error instanceof OutOfMemory) throw error;
    throw new UserError(`${(error as Error).message}; is Espruino's console there?`);
  }
}
