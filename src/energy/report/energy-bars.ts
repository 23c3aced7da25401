// Energy by mode. The bars are plain HTML, so that their names wrap and they print as vectors.
import { quantity } from '../../common/terminal.js';
import { INK, keysOf, MODES } from './look.js';
import { badge, html, type KeyEntry, key, type Markup } from './markup.js';
import type { Energy, EnergyBar } from './report.js';

const UNKNOWN = { label: 'mode unknown', colour: '#8d8778' };
/** A smaller share of a bar is rounding. */
const LEAST_SHARE = 1e-6;

function partsOf({ joules, joulesByMode }: EnergyBar): { look: KeyEntry; joules: number }[] {
  const parts = keysOf(MODES).map((mode) => ({
    look: MODES[mode],
    joules: joulesByMode[mode] ?? 0,
  }));
  const rest = parts.reduce((left, part) => left - part.joules, joules);
  return [...parts, { look: UNKNOWN, joules: rest }].filter(
    (part) => part.joules > Math.abs(joules) * LEAST_SHARE,
  );
}

export function energySection({ bars, oracleJoules }: Energy): Markup {
  const mostJoules = Math.max(oracleJoules ?? 0, ...bars.map((bar) => bar.joules));
  const percent = (joules: number): string => `${((100 * joules) / mostJoules).toFixed(3)}%`;
  const rows = bars.map((bar, i) => {
    const parts = partsOf(bar).map(
      ({ look, joules }) =>
        html`<i style="width:${percent(joules)};background-color:${look.colour}" title="${look.label}: ${quantity(joules, 'J')}"></i>`,
    );
    const follows = bar.name === bars[i - 1]?.name;
    return html`<div class="bar${follows && ' follows'}">
<span class="name">${!follows && bar.name}</span>${badge(bar.basis)}
<span class="track ${bar.basis}">${parts}${!!oracleJoules && html`<b style="left:${percent(oracleJoules)}"></b>`}</span>
<span class="total">${quantity(bar.joules, 'J')}</span>
<small>${!!oracleJoules && `${(bar.joules / oracleJoules).toFixed(2)} ×`}</small>
</div>`;
  });
  const used = new Set(bars.flatMap(partsOf).map((part) => part.look));
  const entries: KeyEntry[] = [...Object.values(MODES), UNKNOWN].filter((look) => used.has(look));
  if (oracleJoules) entries.push({ label: 'oracle, modelled', colour: INK, shape: 'dashed' });
  const caption =
    'The oracle knows every gap beforehand, and stops the disk at once when that pays. ' +
    'It has no cache and moves no request, so a policy that holds writes back can beat it.';
  return html`<section id="energy">
<h2>Energy by mode</h2>
${key(entries)}
<div class="bars">${rows}</div>
${!!oracleJoules && html`<p class="caption">${caption}</p>`}
</section>`;
}
