// The modelled board's `Date`. It follows the board's clock and, as Espruino's does until it is
// given a time zone, takes local time for UTC.

const FIELDS = 'FullYear Month Date Day Hours Minutes Seconds Milliseconds'.split(' ');

export function dateConstructor(nowSeconds: () => number): object {
  class BoardDate extends Date {
    constructor(...values: [number?, number?]) {
      if (values.length > 1) super(Date.UTC(...(values as [number, number])));
      else super(values.length ? (values[0] as number) : BoardDate.now());
    }

    static override now(): number {
      return nowSeconds() * 1000;
    }

    override getTimezoneOffset(): number {
      return 0;
    }

    override toString(): string {
      const [weekday, day, month, year, time] = this.toUTCString().split(/,? /);
      return `${weekday} ${month} ${Number(day)} ${year} ${time} GMT+0000`;
    }
  }
  for (const verb of ['get', 'set']) {
    for (const field of FIELDS) {
      const value = Reflect.get(Date.prototype, `${verb}UTC${field}`);
      if (value) Object.defineProperty(BoardDate.prototype, verb + field, { value });
    }
  }
  return BoardDate;
}
