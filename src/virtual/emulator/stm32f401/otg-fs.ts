// The USB controller in device mode. A transfer is one packet, which is all that Espruino asks for.
import { type Line, Peripheral } from './peripheral.js';

const GOTGINT = 0x004;
const GAHBCFG = 0x008;
const GRSTCTL = 0x010;
const GINTSTS = 0x014;
const GINTMSK = 0x018;
const GRXSTSP = 0x020;
const DCTL = 0x804;
const DSTS = 0x808;
const DIEPMSK = 0x810;
const DOEPMSK = 0x814;
const DAINT = 0x818;
const DAINTMSK = 0x81c;
const DIEPEMPMSK = 0x834;
/** Each endpoint has these at 0x20 from the one before. */
const DIEPCTL = 0x900;
const DIEPINT = 0x908;
const DIEPTSIZ = 0x910;
const DTXFSTS = 0x918;
const DOEPCTL = 0xb00;
const DOEPINT = 0xb08;
/** Each endpoint's FIFO has a window of this size, the first one here. */
const FIFO = 0x1000;

const GOTGINT_SEDET = 1 << 2;
const GAHBCFG_GINTMSK = 1 << 0;
const GRSTCTL_RXFFLSH = 1 << 4;
const GRSTCTL_TXFFLSH = 1 << 5;
const GRSTCTL_AHBIDL = 1 << 31;
const GINTSTS_OTGINT = 1 << 2;
const GINTSTS_SOF = 1 << 3;
const GINTSTS_RXFLVL = 1 << 4;
const GINTSTS_USBSUSP = 1 << 11;
const GINTSTS_USBRST = 1 << 12;
const GINTSTS_ENUMDNE = 1 << 13;
const GINTSTS_IEPINT = 1 << 18;
const GINTSTS_OEPINT = 1 << 19;
const DCTL_SDIS = 1 << 1;
const DSTS_SUSPSTS = 1 << 0;
const DSTS_FULL_SPEED = 3 << 1;
/** CNAK, SNAK, the two that set the data toggle, and EPDIS act when written, and read as 0. */
const EPCTL_COMMANDS = 0x7c00_0000;
const EPCTL_EPDIS = 1 << 30;
const EPCTL_EPENA = 1 << 31;
const EPINT_XFRC = 1 << 0;
const DOEPINT_STUP = 1 << 3;
const DIEPINT_TXFE = 1 << 7;
const DIEPTSIZ_XFRSIZ = 0x7_ffff;

export const ENDPOINTS = 4;
const FIFO_WORDS = 128;

/** PKTSTS: what an entry of the receive FIFO is. */
enum Received {
  OutData = 2,
  OutComplete = 3,
  SetupComplete = 4,
  SetupData = 6,
}

/** The register of endpoint 0 that this offset is, if it is one of some endpoint. */
function ofFirstEndpoint(offset: number): number {
  return offset >= DIEPCTL && offset < DOEPCTL + 0x100 ? offset & ~0xe0 : offset;
}

export class OtgFs extends Peripheral {
  private received: { endpoint: number; kind: Received; bytes: number[] }[] = [];
  private beingRead: number[] = [];
  private toSend: number[][] = [];

  constructor(private readonly interrupt: Line) {
    super({ [DSTS]: DSTS_FULL_SPEED }, 0x4_0000);
  }

  override reset(): void {
    super.reset();
    this.flush(GRSTCTL_RXFFLSH | GRSTCTL_TXFFLSH);
  }

  override read(offset: number): number {
    if (offset >= FIFO) return this.beingRead.splice(0, 4).reduceRight((a, b) => (a << 8) | b, 0);
    switch (ofFirstEndpoint(offset)) {
      case GRSTCTL:
        return GRSTCTL_AHBIDL;
      case GINTSTS:
        return this.status;
      case GRXSTSP:
        return this.popReceived();
      case DAINT:
        return this.endpointsDue;
      case DIEPINT:
        return this.get(offset) | DIEPINT_TXFE;
      case DTXFSTS:
        return FIFO_WORDS;
      default:
        return super.read(offset);
    }
  }

  override write(offset: number, value: number): void {
    const register = ofFirstEndpoint(offset);
    if (offset >= FIFO) {
      const bytes = [0, 8, 16, 24].map((at) => (value >> at) & 0xff);
      this.toSend[Math.floor(offset / FIFO) - 1]?.push(...bytes);
    } else if (register === GRSTCTL) this.flush(value);
    else if ([GOTGINT, GINTSTS, DIEPINT, DOEPINT].includes(register)) this.clearBits(offset, value);
    else if (register === DIEPCTL || register === DOEPCTL) {
      this.set(offset, value & ~EPCTL_COMMANDS & ~(value & EPCTL_EPDIS ? EPCTL_EPENA : 0));
    } else super.write(offset, value);
    this.raise(0);
  }

  // The rest is the side of the cable.

  /** Whether the device shows itself to a host. */
  get attached(): boolean {
    return !(this.get(DCTL) & DCTL_SDIS) && (this.get(GAHBCFG) & GAHBCFG_GINTMSK) !== 0;
  }

  busReset(): void {
    this.clearBits(DSTS, DSTS_SUSPSTS);
    this.flush(GRSTCTL_RXFFLSH | GRSTCTL_TXFFLSH);
    for (let endpoint = 0; endpoint < ENDPOINTS; endpoint++) {
      this.clearBits(DIEPCTL + 0x20 * endpoint, EPCTL_EPENA);
    }
    this.raise(GINTSTS_USBRST | GINTSTS_ENUMDNE);
  }

  startOfFrame(): void {
    this.raise(GINTSTS_SOF);
  }

  sessionEnd(): void {
    this.setBits(GOTGINT, GOTGINT_SEDET);
    this.setBits(DSTS, DSTS_SUSPSTS);
    this.raise(GINTSTS_USBSUSP);
  }

  setup(bytes: number[]): void {
    this.receive(0, Received.SetupData, Received.SetupComplete, bytes);
  }

  readyForOut(endpoint: number): boolean {
    return (this.get(DOEPCTL + 0x20 * endpoint) & EPCTL_EPENA) !== 0;
  }

  out(endpoint: number, bytes: number[]): void {
    this.clearBits(DOEPCTL + 0x20 * endpoint, EPCTL_EPENA);
    this.receive(endpoint, Received.OutData, Received.OutComplete, bytes);
  }

  /** The endpoint's packet, or nothing for a NAK. */
  in(endpoint: number): number[] | undefined {
    const at = 0x20 * endpoint;
    const size = this.get(DIEPTSIZ + at) & DIEPTSIZ_XFRSIZ;
    if (!(this.get(DIEPCTL + at) & EPCTL_EPENA) || this.toSend[endpoint].length < size) return;
    this.clearBits(DIEPCTL + at, EPCTL_EPENA);
    this.setBits(DIEPINT + at, EPINT_XFRC);
    this.raise(0);
    return this.toSend[endpoint].splice(0).slice(0, size);
  }

  private receive(endpoint: number, data: Received, complete: Received, bytes: number[]): void {
    this.received.push({ endpoint, kind: data, bytes }, { endpoint, kind: complete, bytes: [] });
    this.raise(0);
  }

  private popReceived(): number {
    const entry = this.received.shift();
    if (!entry) return 0;
    const { endpoint, kind, bytes } = entry;
    this.beingRead = [...bytes];
    if (kind === Received.OutComplete) this.setBits(DOEPINT + 0x20 * endpoint, EPINT_XFRC);
    if (kind === Received.SetupComplete) this.setBits(DOEPINT + 0x20 * endpoint, DOEPINT_STUP);
    this.raise(0);
    return endpoint | (bytes.length << 4) | (kind << 17);
  }

  private flush(which: number): void {
    if (which & GRSTCTL_RXFFLSH) this.received = [];
    if (which & GRSTCTL_TXFFLSH) this.toSend = Array.from({ length: ENDPOINTS }, () => []);
  }

  /** DAINT: the IN endpoints that ask for attention, and above them the OUT endpoints. */
  private get endpointsDue(): number {
    let due = 0;
    for (let endpoint = 0; endpoint < ENDPOINTS; endpoint++) {
      const wantsData = (this.get(DIEPEMPMSK) >> endpoint) & 1;
      if (wantsData || this.get(DIEPINT + 0x20 * endpoint) & this.get(DIEPMSK))
        due |= 1 << endpoint;
      if (this.get(DOEPINT + 0x20 * endpoint) & this.get(DOEPMSK)) due |= 0x1_0000 << endpoint;
    }
    return due;
  }

  private get status(): number {
    const endpoints = this.endpointsDue & this.get(DAINTMSK);
    return (
      this.get(GINTSTS) |
      (this.get(GOTGINT) && GINTSTS_OTGINT) |
      (this.received.length && GINTSTS_RXFLVL) |
      (endpoints & 0xffff && GINTSTS_IEPINT) |
      (endpoints >>> 16 && GINTSTS_OEPINT)
    );
  }

  private raise(flags: number): void {
    this.setBits(GINTSTS, flags);
    const enabled = this.get(GAHBCFG) & GAHBCFG_GINTMSK ? this.get(GINTMSK) : 0;
    this.interrupt((this.status & enabled) !== 0);
  }
}
