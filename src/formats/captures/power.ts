// Works out how to get watts from a capture's columns and the user's flags.
import { BadInput, quote } from '../text/errors.js';
import type { Quantity } from '../text/units.js';
import {
  type Column,
  columnReader,
  listColumns,
  only,
  pickColumn,
  type RowReader,
} from './columns.js';
import type { CaptureOptions } from './options.js';
import type { Table } from './table.js';

export interface Source {
  read: RowReader;
  /** Such as `"Current(uA)" × 3.3 V`, so that the user can check the choice. */
  formula: string;
}

const STATISTIC = /^(min|max|minimum|maximum|peak|std|stdev|limit|set|setpoint|range|factor)$/;
const PREFERRED = /^(main|bus|vbus|busvoltage|avg|average|mean)$/;
/** An oscilloscope's or logic analyser's input, which measures volts. */
const CHANNEL = /^(ch(an(nel)?)? ?\w|ai?\d+) ?v?$/i;
const EXAMPLE_UNIT = { time: 'ms', power: 'mW', current: 'mA', voltage: 'V' };

export function powerSource(
  table: Table,
  columns: Column[],
  options: CaptureOptions,
  notices: string[],
): Source {
  const { volts, shunt } = options;
  const read = (column: Column, quantity: Quantity, flag: string): Source =>
    readAs(table, column, quantity, flag, notices);
  const pick = (flag: 'power' | 'current' | 'voltage', from: Column[]): Column | undefined => {
    const find = (): Column | undefined => only(narrow(from), `the ${flag}`, `--${flag}`);
    const wanted = options[flag];
    if (wanted === undefined) return find();
    return pickColumn(columns, `--${flag}`, wanted, () => find() ?? onlyOne(columns));
  };
  const holding = (quantity: Quantity): Column[] => columns.filter((c) => c.quantity === quantity);
  const voltages = columns.filter((c) => c.quantity === 'voltage' || isChannel(c));
  const shunts = voltages.filter(isShunt);
  const [powers, currents] = [holding('power'), holding('current')];

  // A flag that the user gave counts for more than a column that needs none.
  const viaShunt = shunt !== undefined && shunts.length > 0;
  const viaSupply = (volts ?? options.voltage) !== undefined && currents.length > 0;
  const viaCurrent = options.current !== undefined || viaShunt || viaSupply;
  if (options.power !== undefined || (powers.length > 0 && !viaCurrent)) {
    if ((volts ?? shunt ?? options.voltage) !== undefined) {
      notices.push('the capture has the power, so no voltage or shunt was needed');
    }
    return read(pick('power', powers) as Column, 'power', '--power');
  }

  const acrossShunt = shunts.length > 0 ? shunts : voltages;
  const fromVolts = viaShunt || currents.length === 0;
  if (fromVolts && options.current === undefined) demandShunt(columns, acrossShunt, options);
  const sensed = pick('current', fromVolts ? acrossShunt : currents) as Column;
  let amperes: Source;
  if (sensed.quantity === 'voltage' || (shunt !== undefined && !sensed.quantity)) {
    demandShunt(columns, [sensed], options);
    const drop = read(sensed, 'voltage', '--current');
    const ohms = shunt as number;
    amperes = { read: (cells) => drop.read(cells) / ohms, formula: `${drop.formula} / ${ohms} Ω` };
  } else {
    if (shunt !== undefined) notices.push('the capture has the current, so --shunt was not needed');
    amperes = read(sensed, 'current', '--current');
  }

  if (volts !== undefined) return product(amperes, { read: () => volts, formula: `${volts} V` });
  const supplies = voltages.filter((column) => column.index !== sensed.index && !isShunt(column));
  const supply = pick('voltage', supplies);
  if (!supply) throw new BadInput('the capture has no supply voltage; give it with --volts');
  return product(amperes, read(supply, 'voltage', '--voltage'));
}

function product(a: Source, b: Source): Source {
  return { read: (cells) => a.read(cells) * b.read(cells), formula: `${a.formula} × ${b.formula}` };
}

function isChannel(column: Column): boolean {
  return !column.quantity && CHANNEL.test(column.name);
}

function isShunt({ words }: Column): boolean {
  return words.some((word) => /shunt|sense/.test(word));
}

function onlyOne(columns: Column[]): Column | undefined {
  return columns.length === 1 ? columns[0] : undefined;
}

/** Meters export minima and maxima beside the reading, and side channels beside the main one. */
function narrow(columns: Column[]): Column[] {
  const tests: ((column: Column) => boolean)[] = [
    ({ unit }) => unit !== undefined,
    ({ words }) => !words.some((word) => STATISTIC.test(word)),
    ({ words }) => words.includes('main'),
    ({ words }) => words.some((word) => PREFERRED.test(word)),
  ];
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), columns);
}

function demandShunt(columns: Column[], voltages: Column[], options: CaptureOptions): void {
  if (columns.length === 0)
    throw new BadInput('no column has readings of power, current or voltage');
  if (voltages.length === 0) {
    throw new BadInput(
      `no power, current or voltage among the columns ${listColumns(columns)}; ` +
        'name one and its unit, as in --power 2:mW or --current 2:mA',
    );
  }
  if (options.shunt !== undefined) return;
  const needs = ['its resistance with --shunt'];
  if (voltages.length > 1) needs.push('its column with --current');
  if (options.volts === undefined) needs.push('the supply voltage with --volts or --voltage');
  throw new BadInput(
    `the capture has volts (${listColumns(voltages)}) but no current; ` +
      `if measured across a shunt, give ${needs.join(', and ')}`,
  );
}

function readAs(
  table: Table,
  column: Column,
  quantity: Quantity,
  flag: string,
  notices: string[],
): Source {
  const formula = quote(column.name);
  let { unit } = column;
  // No drive's supply is 100 V, so a lower figure cannot be millivolts; a shunt's could be.
  const isSupply = flag === '--voltage' && Math.abs(parseFloat(column.example)) < 100;
  if (!unit && quantity === 'voltage' && (isSupply || isChannel(column))) {
    unit = { quantity, scale: 1 };
    notices.push(`column ${formula} has no unit, and was read as volts`);
  }
  if (unit?.quantity === quantity) return { read: columnReader(table, column, unit), formula };
  const example = `${flag} ${column.index + 1}:${EXAMPLE_UNIT[quantity]}`;
  throw new BadInput(
    unit
      ? `${flag} needs a ${quantity}, but column ${formula} holds a ${unit.quantity}`
      : `column ${formula} has no unit; give it as in ${example}`,
  );
}
