// One device, as its own key sees it.
import { html } from 'lit-html';
import { get, pathOf } from '../shell/api.js';
import { card, figures, heading } from '../parts/blocks.js';
import { isCharging, roughMoney, setCurrency } from '../parts/words.js';
import { bidderCards } from './bidder.js';
import { billsCard } from './bills.js';
import { chargeCards } from './charge.js';
import { entriesList } from './entries.js';
/** @import { Device, Market, State, Statement } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @param {Market} market @param {string} id @returns {Screen} */
export function deviceScreen(market, id) {
  setCurrency(market);
  return { id: 'device', title: id, load: devicePage(market, id) };
}

/**
 * The operator gets the same page, with cards of their own.
 * @param {Market} market @param {string} id
 * @param {{ status?: (state: State) => unknown, loadMore?: () => Promise<unknown> }} [forOperator] In place of the first card, and after the last.
 */
export function devicePage(market, id, forOperator = {}) {
  const path = pathOf(market.id, 'devices', id);
  const [charge, bills, entries] = [chargeCards(market, id), billsCard(market, path), entriesList(market, path)];

  /** @returns {Promise<[Device, unknown, unknown]>} */
  async function loadColumns() {
    if (!isCharging(market)) {
      const device = await get(path);
      return [device, bidderCards(market, device), ''];
    }

    const [{ device, state, status, cards }, past] = await Promise.all([charge(), bills()]);
    return [device, [forOperator.status?.(state) ?? status, cards], past];
  }

  return async () => {
    /** @type {[[Device, unknown, unknown], Statement, unknown, unknown]} */
    const [[device, first, second], statement, payments, more] =
      await Promise.all([loadColumns(), get(`${path}/statement`), entries(), forOperator.loadMore?.()]);
    const balance = card('Balance', html`
      ${figures([['Not yet settled', roughMoney(statement.unsettled)], ['Settled', roughMoney(statement.settled)]])}${payments}`);
    return html`
      <div class="narrow">
        ${heading(market, device.name ?? id, html`<bdi>${market.name ?? market.id}</bdi>`)}
        <div class="columns"><div class="stack">${first}</div><div class="stack">${second}${balance}${more}</div></div>
      </div>`;
  };
}
