import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
// The page's script is the compiled one, which lies beside these.
import { writeReport } from '../../dist/src/energy/report/outputs.js';
import { PowerCollector } from '../../dist/src/energy/report/power.js';
import { quantity } from '../../src/common/terminal.js';
import { DATA, scratchFolder, spindownJson } from '../helpers/cli.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((directory) => join(directory, 'chromium'))
  .find((path) => existsSync(path));
const WEEK = join(DATA, 'traces', 'hplajw_week.csv');
const HOSTILE = `</script></title><!--<img src=x onerror="alert(1)">'&amp;$&\`${'W'.repeat(80)}`;

const folder = scratchFolder();
const path = join(folder, 'report.html');

describe.skipIf(!executablePath)('the page in Chromium', () => {
  let browser: Browser;
  let page: Page;
  let complaints: string[];

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });

  async function open() {
    const url = pathToFileURL(path).href;
    complaints = [];
    page = await browser.newPage({ viewport: { width: 1200, height: 1600 }, offline: true });
    page.on('console', (message) => complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('request', (request) => request.url() === url || complaints.push(request.url()));
    await page.goto(url);
    await page.waitForSelector('[aria-busy=false]');
  }

  async function point(lane: number, fraction: number) {
    const box = await page.locator('.lane .u-over').nth(lane).boundingBox();
    if (!box) throw new Error('the lane is not shown');
    await page.mouse.move(box.x + box.width * fraction, box.y + box.height / 2);
  }

  async function expectReadout(lane: number, fraction: number, text: string) {
    await point(lane, fraction);
    await expect.poll(() => page.locator('.lane output').nth(lane).textContent()).toContain(text);
  }

  const view = () => page.textContent('#view');

  async function expectToFit(width: number) {
    await page.setViewportSize({ width, height: 800 });
    const widest = () =>
      page.$$eval('html, .uplot', (all) => Math.max(...all.map((one) => one.scrollWidth)));
    await expect.poll(widest, { timeout: 10_000 }).toBe(width);
  }

  test('shows the numbers of the JSON, zooms, and fits a phone', async () => {
    const args = ['audio-player', '--policy', 'ddt', '--sweep', '3', '--report', path];
    const { results } = await spindownJson('replay', ...args);
    await open();
    expect(await page.locator('#energy .total').allTextContents()).toEqual(
      results.map((result) => quantity(result.energyJoules, 'J')),
    );
    expect(await page.locator('canvas').count()).toBe(6);
    expect(readFileSync(path, 'utf8')).toMatch(/Leon Sorokin\s+Permission is hereby granted/);

    const all = await view();
    await point(0, 0.25);
    await page.mouse.down();
    await point(0, 0.5);
    await page.mouse.up();
    expect(await view()).toMatch(/^7\.4 min from 44\d s/);
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, -100);
    await page.keyboard.up('Control');
    await expect.poll(view).toMatch(/^3\.7 min from 55\d s/);
    await page.locator('.lane .u-over').first().dblclick();
    expect(await view()).toBe(all);

    await page.click('#spin-up');
    await expectReadout(0, 0.4, '4 W · spin-up');
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(/^"oracle",modelled,30,32,4,4,4$/m);
    await expectToFit(360);
  });

  test.each([1800, 86_400])('draws equal spin-ups equally high, over %i s', async (seconds) => {
    const power = new PowerCollector();
    const modes = [];
    for (let from = 0; from < seconds; from += seconds / 50) {
      const [start, end] = [from + 10, from + seconds / 50];
      power.addSegment(from, start, 0.2);
      power.addSegment(start, start + 2, 4);
      power.addSegment(start + 2, end, 0.2);
      modes.push({ seconds: start, mode: 'spinUp' }, { seconds: start + 2, mode: 'standby' });
    }
    const lane = { name: 'lane', curves: [power.curve('modelled')], modes };
    writeReport(path, { title: 'Spin-ups', power: [lane] });
    await open();
    const tops = await page.$eval('.lane canvas', (canvas) => {
      const { data, width, height } = canvas
        .getContext('2d')
        .getImageData(0, 0, canvas.width, canvas.height / 2);
      const strongBlue = (at) => data[at + 3] > 128 && data[at + 2] - data[at] > 128;
      const rows = [...Array(height).keys()];
      return [...Array(width).keys()].map((x) =>
        rows.findIndex((y) => strongBlue(4 * (y * width + x))),
      );
    });
    const peaks = tops
      .join()
      .split(/(?:,?-1,?)+/)
      .filter(Boolean);
    const heights = peaks.map((peak) => Math.min(...peak.split(',').map(Number)));
    expect(heights).toEqual(Array(50).fill(heights[0]));
  });

  test.skipIf(!existsSync(WEEK))(
    'holds a week in 3 MB, and each spin-up in shape',
    { tags: ['long'] },
    async () => {
      await spindownJson('replay', WEEK, '--sweep', 'none', '--report', path);
      expect(statSync(path).size).toBeLessThan(3e6);
      await open();
      expect(await view()).toMatch(/^7\.0 days/);
      for (const button of ['#in', '#later', '#spin-up']) await page.click(button);
      expect(await view()).toMatch(/^8 s from 3 d/);
      const oracle = 4;
      await expectReadout(oracle, 0.24, '200 mW · standby');
      await expectReadout(oracle, 0.26, '4 W · spin-up');
      await expectReadout(oracle, 0.49, '4 W · spin-up');
    },
  );

  test('shows any names as text, and tells the bases apart', async () => {
    const power = new PowerCollector();
    power.addSegment(0, 4, 1);
    power.addSegment(6, 10, 2);
    const bases = ['measured', 'emulated', 'modelled'];
    const name = HOSTILE;
    const figures = [{ label: name, value: 1.5, spread: 0.25, unit: 'W' }];
    const point = { policy: name, settingSeconds: 1, energyJoules: 1, spinUps: 1 };
    const phases = [{ name, fromSeconds: 0, toSeconds: 3 }];
    writeReport(path, {
      title: name,
      facts: { [name]: name },
      notes: [name],
      tables: [{ title: name, caption: name, rows: [{ name, basis: 'measured', figures }] }],
      power: [{ name, curves: [power.curve('measured'), power.curve('modelled', 1)], phases }],
      energy: { bars: bases.map((basis) => ({ name, basis, joules: 1, joulesByMode: {} })) },
      sweep: { basis: 'modelled', breakEvenSeconds: 10, points: [point] },
    });
    await open();
    expect(await page.title()).toBe(name);
    for (const selector of ['h1', 'dt', 'dd', '.note', 'h2', 'tbody th', 'h3 span', '.name'])
      expect(await page.locator(selector).first().textContent()).toBe(name);
    expect(await page.textContent('tbody td')).toBe('1.5 W ± 250 mW');
    await expectReadout(0, 0.2, name);
    await expectReadout(0, 0.4, '1 W modelled · no data measured');
    expect(await page.locator('img').count()).toBe(0);

    expect(await page.locator('#energy .badge').allTextContents()).toEqual(bases);
    const textures = await page.$$eval('.track i', (parts) =>
      parts.map((part) => getComputedStyle(part).backgroundImage),
    );
    expect(new Set(textures).size).toBe(3);
    await expectToFit(360);
  });

  test('shows a trace of one request, whatever its file is called', async () => {
    const name = `<b onclick='x'>&lt;.csv`;
    writeFileSync(join(folder, name), 'time,op,lba,sectors\n0,read,0,1\n');
    await spindownJson('replay', join(folder, name), '--policy', 'ddt', '--report', path);
    await open();
    expect(await page.textContent('h1')).toBe(`Replay of ${name}`);
    expect(await page.innerText('body')).not.toMatch(/NaN|undefined|Infinity/);
  });

  test('leaves out the sections that are empty', async () => {
    const power = [{ name: 'nothing', curves: [new PowerCollector().curve('measured')] }];
    writeReport(path, { title: 'Empty', tables: [], power, energy: { bars: [] } });
    await open();
    expect(await page.locator('h2').allTextContents()).toEqual(['Power over time']);
  });
});
