import { html } from 'lit-html';
import { now, Zone } from './time.js';
import { moneyColumn, outcomeOf } from './words.js';
/** @import { Market, Outcome } from '../replies.js' */

const MOST_COLUMNS_ON_PHONE = 4;

/** @template T @typedef {[heading: string, cell: (row: T) => unknown, kind?: 'number']} Column */

/** @template T @param {string} name @param {T[]} rows @param {Column<T>[]} columns @param {unknown} whenEmpty */
export const table = (name, rows, columns, whenEmpty) => (rows.length === 0 ? empty(whenEmpty) : html`
  <div class="scroll" role="group" aria-label=${name} tabindex="0">
    <table class=${columns.length > MOST_COLUMNS_ON_PHONE ? 'folding' : ''}>
      <thead><tr>${columns.map(([heading, , kind]) => html`
        <th scope="col" class=${kind ?? ''}>${heading || html`<span class="unseen">Actions</span>`}</th>`)}</tr></thead>
      <tbody>${rows.map(row => html`<tr>${columns.map(([heading, cell, kind]) => html`
        <td class=${kind ?? ''} data-heading=${heading}>${cell(row)}</td>`)}</tr>`)}</tbody>
    </table>
  </div>`);

/** @template T @param {string} heading @param {T[]} rows @param {(row: T) => number} amountOf @returns {Column<T>} */
export function amounts(heading, rows, amountOf) {
  const format = moneyColumn(rows.map(amountOf));
  return [heading, row => format(amountOf(row)), 'number'];
}

/** @param {unknown} words */
export const empty = words => html`<p class="empty">${words}</p>`;

/** @param {string} title @param {unknown} body @param {unknown} [tools] @param {string} [name] For screen readers, where a title repeats. */
export const card = (title, body, tools, name = title) => html`
  <section class="card" aria-label=${name}>
    <header><h2><bdi>${title}</bdi></h2>${tools}</header>
    ${body}
  </section>`;

/** @param {[label: string, value: unknown][]} figures */
export const figures = figures => html`
  <dl class="figures">${figures.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>`;

/** A page's title, with the market's clock. @param {Market} market @param {string} title @param {unknown} subtitle */
export function heading(market, title, subtitle) {
  const zone = Zone.of(market);
  return html`
    <div class="heading">
      <div><h1><bdi>${title}</bdi></h1><p class="hint">${subtitle}</p></div>
      <p class="clock"><strong>${zone.near(now())}</strong> ${zone.name}</p>
    </div>`;
}

/** A lamp, with words for those who cannot see its colour. @param {boolean} isOn @param {string} words */
export const light = (isOn, words) => html`<span class="light ${isOn ? 'on' : ''}" role="status">${words}</span>`;

/** @param {{ bid?: number | null, outcome: Outcome }} device */
export const outcomeBadge = device => html`<span class="badge ${device.outcome.selected ? 'good' : ''}">${outcomeOf(device)}</span>`;

/**
 * @param {string} label @param {[value: number, text: string][]} options @param {number} chosen @param {(value: number) => void} choose
 */
export const choice = (label, options, chosen, choose) => html`
  <select aria-label=${label} @change=${(/** @type {{ target: HTMLSelectElement }} */ event) => choose(Number(event.target.value))}>
    ${options.map(([value, text]) => html`<option value=${value} ?selected=${value === chosen}>${text}</option>`)}
  </select>`;

/** A colour of the style sheet, for what is drawn on a canvas. @param {string} name */
export const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
