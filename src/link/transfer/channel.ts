// The host's side of firmware/modules/transfer.ts: checked requests, sent again until they get through.
import { randomBytes } from 'node:crypto';
import { Frame } from '../../../firmware/modules/transfer/frames.js';
import type { Request } from '../../../firmware/modules/transfer-calls.js';
import { UserError } from '../../common/errors.js';
import { printable } from '../../common/terminal.js';
import { literal, parseReply } from '../encode.js';
import { provideModules } from '../flash/host-modules.js';
import { BoardError, type Link, NoAnswer } from '../link.js';
import { FrameReader, type Received } from './frames.js';
import { dataPackets, requestPacket } from './packet.js';

/** The board has refused a request. `code` is Node's, such as ENOENT, unless the drive is the cause. */
export class RequestError extends BoardError {
  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(printable(message));
  }
}

export interface Answer {
  frames: Buffer[];
  result: unknown;
}

/** Undefined if the request or its answer was damaged or lost. */
type Outcome = Answer | Error | undefined;

interface Attempt {
  /** The request's own, without its data. */
  packet: string;
  frames: Buffer[];
  /** Whether the board has been asked again, and has said nothing since. */
  reminded?: boolean;
  settle(outcome?: Outcome): void;
}

/** A board holds one session for each, so that one of each can share `sim`. */
export type Purpose = 'Files' | 'Sectors';

const ATTEMPTS = 10;
/** After so long a silence the board is asked whether it is still at work. */
const QUIET_MS = 1000;
/** Espruino gives up on a packet that lacks its end after 5 s, and hears nothing until then. */
const PROBE_SECONDS = 6;
const SILENT_SECONDS = 30;
const NO_DATA: Buffer = Buffer.alloc(0);

export class Channel {
  readonly session: string;
  readonly tag = randomBytes(4).toString('hex');
  /** How many requests have had to be sent again. */
  resent = 0;

  private readonly reader = new FrameReader(this.tag);
  private current: Attempt | undefined;
  private serial = 0;
  /** The packet of the next request's data that has gone ahead. */
  private ahead: string | undefined;
  private quiet: NodeJS.Timeout | undefined;
  private heardAtMs = 0;

  private constructor(
    readonly link: Link,
    purpose: Purpose,
  ) {
    this.session = `spindown${purpose}`;
  }

  /** Tidies up after an earlier command that was cut off. */
  static async open(link: Link, purpose: Purpose): Promise<Channel> {
    await provideModules(link, purpose === 'Files' ? ['files', 'transfer'] : ['transfer']);
    const channel = new Channel(link, purpose);
    const { session, tag } = channel;
    const begin = `spindown.use("transfer")(${literal(tag)}, global[E.getConsole()], global.${session})`;
    const [cutOff] = await link.evaluate<boolean[]>(
      `[!!global.${session}, !(global.${session} = ${begin})]`,
    );
    link.port.stream.on('data', channel.receive);
    if (cutOff) await channel.tidy();
    return channel;
  }

  /**
   * One at a time. `data` is a piece at most. The start of the `following` request's goes right behind,
   * so that the link is not idle while the board works.
   */
  async request(request: Request, data = NO_DATA, following = NO_DATA): Promise<Answer> {
    const packet = requestPacket(this, ++this.serial, request, data);
    const parts = dataPackets(this.session, data);
    const sent = parts[0] === this.ahead ? 1 : 0;
    [this.ahead] = dataPackets(this.session, following);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++, this.resent++) {
      const packets = [...parts.slice(attempt ? 0 : sent), packet, this.ahead ?? ''];
      const outcome = await this.attempt(packet, packets.join(''));
      if (outcome instanceof Error) throw outcome;
      if (outcome) return outcome;
    }
    throw new UserError(
      `a request failed to get through to ${this.link.name} ${ATTEMPTS} times: ` +
        'the link damages data, or the board is out of memory',
    );
  }

  /** If the board cannot be reached, the next transfer tidies up. */
  async close(): Promise<void> {
    try {
      await this.tidy();
      await this.request(['leave']);
      await this.link.evaluate(`delete global.${this.session}`);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
    this.link.port.stream.off('data', this.receive);
  }

  /** The file may be gone, and the volume too. */
  private async tidy(): Promise<void> {
    for (const step of ['close', 'discard'] as const)
      await this.request([step]).catch(
        (error) => error instanceof RequestError || Promise.reject(error),
      );
  }

  private get isOurs(): string {
    return `global.${this.session} && ${this.session}.tag == ${literal(this.tag)}`;
  }

  private attempt(packet: string, text: string): Promise<Outcome> {
    return new Promise((resolve) => {
      const settle = (outcome?: Outcome): void => {
        this.current = undefined;
        clearTimeout(this.quiet);
        resolve(outcome);
      };
      this.current = { packet, frames: [], settle };
      this.heard();
      if (this.link.connected) this.link.port.stream.write(text, 'latin1');
      else this.probe(this.current);
    });
  }

  private heard(): void {
    this.heardAtMs = performance.now();
    if (this.current) this.current.reminded = false;
    this.watch();
  }

  private watch(): void {
    clearTimeout(this.quiet);
    const attempt = this.current;
    if (attempt) this.quiet = setTimeout(() => this.probe(attempt), QUIET_MS);
  }

  private readonly receive = (bytes: Buffer): void => {
    for (const frame of this.reader.read(bytes)) {
      if (this.current && frame.serial === this.serial) take(this.current, frame);
      this.heard();
    }
  };

  /** Sending the request's own packet again gets an answer, whatever was lost, and costs the board little. */
  private async probe(attempt: Attempt): Promise<void> {
    const { link } = this;
    const ours =
      (link.connected && !attempt.reminded) ||
      (await link.evaluate(`!!(${this.isOurs})`, PROBE_SECONDS).catch((error: Error) => error));
    if (this.current !== attempt) return;
    if (!link.connected) attempt.settle(ours as Error);
    else if (!ours)
      attempt.settle(
        new UserError(`${link.name} has restarted, or another command has taken over`),
      );
    else if (performance.now() > this.heardAtMs + SILENT_SECONDS * 1000)
      attempt.settle(new NoAnswer(link.name, SILENT_SECONDS));
    else {
      attempt.reminded = true;
      link.port.stream.write(attempt.packet, 'latin1');
      this.watch();
    }
  }
}

function take({ frames, settle }: Attempt, { kind, data }: Received): void {
  if (kind === Frame.Data) frames.push(data);
  else if (kind === Frame.Again) settle();
  else if (kind !== Frame.Busy) {
    const [first, second] = parseReply(data.toString('latin1')) as unknown[];
    if (kind === Frame.Failed) settle(new RequestError(`${first}`, second as string | undefined));
    else settle(first === frames.length ? { frames, result: second } : undefined);
  }
}
