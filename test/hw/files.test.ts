import { readFileSync } from 'node:fs';
import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { ADAPTERS } from '../../hw/adapter.js';
import { resistor } from '../../hw/catalogue.js';
import { mount } from '../../hw/circuit.js';
import { generatedFiles } from '../../hw/files.js';
import { kicadNetlist } from '../../hw/kicad.js';
import { schematic } from '../../hw/schematic/sheet.js';
import { partsList } from '../../hw/tables.js';

test.each([...generatedFiles()])('hw/%s is current (npm run hw)', (path, text) => {
  const stored = readFileSync(new URL(`../../hw/${path}`, import.meta.url), 'utf8');
  expect(stored.replaceAll('\r\n', '\n')).toBe(text);
});

describe.each(ADAPTERS)('$title', (adapter) => {
  test('the netlist holds each pin once, under its net', () => {
    const found = kicadNetlist(adapter)
      .split('(net ')
      .slice(1)
      .flatMap((net) =>
        [...net.matchAll(/\(node \(ref "(\w+)"\) \(pin "(\d+)"\)/g)].map(
          ([, ref, pin]) => `${ref}.${pin} ${net.match(/\(name "(.+?)"\)/)?.[1]}`,
        ),
      );
    const pins = adapter.components.flatMap(({ pins }) => pins);
    const netName = (pin) => pin.net ?? `unconnected-(${pin.ref}-Pad${pin.number})`;
    expect(found.sort()).toEqual(pins.map((p) => `${p.ref}.${p.number} ${netName(p)}`).sort());
  });

  test('the parts list counts each component once', () => {
    const { data } = Papa.parse(partsList(adapter), { header: true, skipEmptyLines: true });
    const refs = data.flatMap((row) => row.References.split(' '));
    expect(refs.sort()).toEqual([...new Set(adapter.components.map(({ ref }) => ref))].sort());
    expect(data.reduce((sum, row) => sum + Number(row.Quantity), 0)).toBe(refs.length);
  });
});

describe('the schematic refuses to differ from the nets', () => {
  const [adapter] = ADAPTERS;
  const drawWith = (ref, first, second) => () =>
    schematic({
      ...adapter,
      components: [
        ...adapter.components.filter((component) => component.ref !== ref),
        mount(ref, resistor(1), { 1: first, 2: second }),
      ],
    });

  test('a wire between two nets', () => {
    expect(drawWith('R6', 'SDA', 'GND')).toThrow(/joins .*R6\.1.*but the nets do not/);
  });

  test('a wire without a label whose net goes on', () => {
    expect(drawWith('R2', 'SW_DD7', 'GND')).toThrow('SW_DD7 goes on');
  });

  test('a part that is not drawn', () => {
    expect(drawWith('R99', 'SDA', 'GND')).toThrow('R99.1 is drawn 0 times');
  });
});
