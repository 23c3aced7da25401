// HTML in which whatever is put in stays text, unless it is markup made here.
import { printable } from '../../common/terminal.js';
import type { Basis } from './report.js';

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === undefined) return '';
  return printable(`${content}`).replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + render(contents[i])).join(''));
}

export function badge(basis: Basis): Markup {
  return html`<span class="badge ${basis}">${basis}</span>`;
}

export interface KeyEntry {
  label: string;
  colour: string;
  shape?: 'line' | 'dashed' | 'tick';
}

export function key(entries: KeyEntry[]): Markup {
  const items = entries.map(
    ({ label, colour, shape }) =>
      html`<li><i class="${shape ?? 'box'}" style="color:${colour}"></i>${label}</li>`,
  );
  return html`<ul class="key">${items}</ul>`;
}
