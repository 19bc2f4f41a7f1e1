import { html } from 'lit-html';
import { pathOf, send } from '../shell/api.js';
import { manages } from '../shell/rights.js';
import { card, empty } from '../parts/blocks.js';
import { form } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { count, isCharging, number, PURPOSES } from '../parts/words.js';
import { addressOf } from './links.js';
/** @import { Market } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @returns {Screen} */
export function marketsScreen() {
  const pager = new Pager(24);
  return {
    id: '',
    title: 'Sites',
    async load() {
      const { items, controls } = await pager.read('markets');
      const begin = manages() ? html`<a class="next" href="#/~new">Set up a site</a>` : '';
      return html`
        <div class="heading"><h1>Sites and markets</h1>${begin}</div>
        <div class="stack">
          ${items.length > 0 ? html`<ul class="tiles">${items.map(tile)}</ul>` : empty('There are no sites yet.')}
          ${controls}
          ${manages() ? html`
            <p><a href="#/~operators">Operators and their roles</a></p>
            <details><summary>Import a market document</summary>${card('Import a market', importForm())}</details>` : ''}
        </div>`;
    },
  };
}

/** @param {Market} market */
const tile = market => html`
  <li>
    <a class="card" href=${addressOf(market.id)}>
      <span class="badge good">${market.score === 'planned' ? 'planned charging' : market.mechanism}</span>
      <h2><bdi>${market.name ?? market.id}</bdi></h2>
      <p>${PURPOSES[market.mechanism]}</p>
      <p class="hint">${market.id} · ${isCharging(market) ? market.timeZone ?? 'UTC' : `${roundsOf(market)} · bids up to ${number(market.maxBid)}`}</p>
    </a>
  </li>`;

/** @param {Market} market */
const roundsOf = ({ roundMinutes }) => (roundMinutes ? `a round every ${number(roundMinutes)} min` : 'rounds on request');

const importForm = () => html`
  <p class="hint">A market document adds to the market of that id, or makes it.
    <code>orleansgrid convert --score planned</code> writes one from a log or feeder, with a plan that meets deadlines in the cheap hours.</p>
  ${form('Import a market', importMarket, html`
    <label>Market id <input name="market" required autocapitalize="none" spellcheck="false"></label>
    <label>Document <input name="document" type="file" required accept=".json,application/json"></label>
    <button class="primary">Import</button>`)}`;

/** @param {Record<string, string>} fields @param {HTMLFormElement} element */
async function importMarket({ market }, element) {
  const file = /** @type {File} */ (new FormData(element).get('document'));
  const made = await send('POST', pathOf(market.trim(), 'import'), file);
  return `Imported ${count(made.devices, 'device')}, ${count(made.links, 'link')} and ${count(made.limits, 'limit')}.`;
}
