import { html } from 'lit-html';
import { pathOf, send } from '../shell/api.js';
import { card } from '../parts/blocks.js';
import { action, form, newId } from '../parts/forms.js';
import { HOUR, iso, millis, now, Zone } from '../parts/time.js';
/** @import { Cap, Load, Market } from '../replies.js' */

const UTILITY = 'openadr';

/** @param {Market} market @param {Load['limit']} limit @param {Cap[]} called */
export function capsCard(market, limit, called) {
  const zone = Zone.of(market);
  const path = (/** @type {string} */ name) => pathOf(market.id, 'limits', limit.id, 'caps', name);
  const caps = [...(limit.caps ?? []), ...called].filter(cap => millis(cap.to) > now()).sort((a, b) => millis(a.from) - millis(b.from));

  /** @param {Record<string, string>} fields */
  async function call({ amps, phase, from, hours }) {
    const start = from && from !== zone.clock(now()) ? zone.next(from, now()) : undefined;
    const to = iso((start ?? now()) + Number(hours) * HOUR);
    await send('PUT', path(newId()), { amps: Number(amps), phase: phase || undefined, from: start && iso(start), to });
    return `Capped to ${amps} A until ${zone.near(to)}.`;
  }

  /** Only the operator's own calls can be lifted here. @param {Cap} cap */
  const source = ({ name }) => (name && name !== UTILITY
    ? action('Lift', () => send('DELETE', path(name)))
    : html`<span class="badge">${name ? 'utility' : 'standing'}</span>`);

  return card(`Cap ${limit.name ?? limit.id}`, html`
    ${form('Cap this limit', call, html`
      <label>Amps <input name="amps" type="number" inputmode="numeric" required min="0" max=${limit.amps} step="1"></label>
      <label>Phase
        <select name="phase"><option value="">All</option><option>L1</option><option>L2</option><option>L3</option></select>
      </label>
      <label>From (or now) <input name="from" type="time"></label>
      <label>For hours <input name="hours" type="number" inputmode="decimal" required min="0.01" max="8760" step="any" value="4"></label>
      <button class="primary wide">Cap the limit</button>`)}
    <ul class="rows" aria-label="Caps">
      ${caps.map(cap => html`
        <li>
          <span>
            <strong>${cap.amps} A${cap.phase ? ` on ${cap.phase}` : ''}</strong>
            <span class="hint">${zone.near(cap.from)} to ${zone.near(cap.to)}</span>
          </span>
          ${source(cap)}
        </li>`)}
    </ul>`);
}
