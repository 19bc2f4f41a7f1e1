// One device, as its own key sees it. The operator gets the same page.
import { html } from 'lit-html';
import { get, pathOf } from '../shell/api.js';
import { card, figures, heading } from '../parts/blocks.js';
import { isCharging, roughMoney } from '../parts/words.js';
import { bidderCards } from './bidder.js';
import { billsCard } from './bills.js';
import { entriesList } from './entries.js';
import { planCard } from './plan.js';
import { preferencesCard, sessionCard } from './terms.js';
/** @import { Device, Market, Statement } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @param {Market} market @param {string} id @returns {Screen} */
export const deviceScreen = (market, id) => ({ id: 'device', title: id, load: devicePage(market, id) });

/** @param {Market} market @param {string} id @param {() => Promise<unknown>} [loadMore] Gives cards to end with. */
export function devicePage(market, id, loadMore) {
  const path = pathOf(market.id, 'devices', id);
  const [bills, entries] = [billsCard(market, path), entriesList(market, path)];

  /** @param {Device} device */
  async function chargerCards(device) {
    const [preferences, past] = await Promise.all([get(`${path}/preferences`), bills()]);
    return [[planCard(market, device), sessionCard(market, device, preferences)], [preferencesCard(market, path, preferences), past]];
  }

  return async () => {
    /** @type {[Device, Statement, unknown, unknown]} */
    const [device, statement, payments, more] = await Promise.all([get(path), get(`${path}/statement`), entries(), loadMore?.()]);
    const [first, second] = isCharging(market) ? await chargerCards(device) : [bidderCards(market, device), []];
    const account = card('Account', html`
      ${figures([['Not yet settled', roughMoney(statement.unsettled)], ['Settled', roughMoney(statement.settled)]])}${payments}`);
    return html`
      <div class="narrow">
        ${heading(market, device.name ?? id, html`<bdi>${market.name ?? market.id}</bdi>`)}
        <div class="columns"><div class="stack">${first}</div><div class="stack">${second}${account}${more}</div></div>
      </div>`;
  };
}
