// The input side of Espruino's console: echo, prompt, and lines that go on until their brackets close.

const DLE = '\x10';
const ERASE_LINE = '\x1b[2H';
const STRINGS_AND_COMMENTS =
  /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`|\/\/[^\n]*|\/\*.*?\*\//gs;

function isUnfinished(code: string): boolean {
  const bare = code.replace(STRINGS_AND_COMMENTS, '');
  if (/`|\/\*/.test(bare)) return true;
  return !/["']/.test(bare) && bare.split(/[([{]/).length > bare.split(/[)\]}]/).length;
}

export class LineEditor {
  /** What `echo()` last said. */
  echo = true;

  private line = '';
  private quietLine = false;
  private escape = '';
  private previous = '';
  private promptShown = false;

  constructor(
    private readonly write: (text: string) => void,
    private readonly execute: (code: string) => void,
  ) {}

  get echoing(): boolean {
    return this.echo && !this.quietLine;
  }

  /** Prints above the line that is being typed. */
  print(text: string): void {
    this.hidePrompt();
    this.write(`${text.replaceAll('\n', '\r\n')}\r\n`);
  }

  showPrompt(): void {
    if (this.promptShown || !this.echoing) return;
    this.write(`>${this.line.replaceAll('\n', '\r\n:')}`);
    this.promptShown = true;
  }

  type(key: string): void {
    if (key === '\0') this.escape = '';
    else if (key === '\x1b') this.escape = key;
    else if (this.escape) this.continueEscape(key);
    else if (key === DLE) this.quietLine ||= !this.line;
    else if (key === '\x03') this.dropLine();
    else if (key === '\b' || key === '\x7f') this.rubOut();
    else if (key === '\r' || (key === '\n' && this.previous !== '\r')) this.enter();
    else if (key >= ' ' || key === '\t') this.append(key);
    this.previous = key;
  }

  private hidePrompt(): void {
    if (this.promptShown) this.write('\r\x1b[J');
    this.promptShown = false;
  }

  private continueEscape(key: string): void {
    this.escape += key;
    if (/^.(O|\[\d*)$/.test(this.escape)) return;
    if (this.escape === ERASE_LINE) this.dropLine();
    if (this.escape === '\x1b\n') this.append('\n');
    this.escape = '';
  }

  private append(key: string): void {
    this.showPrompt();
    this.line += key;
    if (this.echoing) this.write(key === '\n' ? '\r\n:' : key);
  }

  private rubOut(): void {
    if (this.line && this.echoing) this.write('\b \b');
    this.line = this.line.slice(0, -1);
  }

  private dropLine(): void {
    if (this.line) this.hidePrompt();
    this.line = '';
  }

  private enter(): void {
    const code = this.line;
    if (isUnfinished(code)) {
      this.append('\n');
      return;
    }
    if (this.echoing) this.write('\r\n');
    this.promptShown &&= !this.echoing;
    this.line = '';
    if (code.trim()) this.execute(code);
    this.quietLine = false;
  }
}
