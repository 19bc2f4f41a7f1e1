// One charger, as its driver sees it: what it is doing, what they want, and the plan.
import { html } from 'lit-html';
import { get, pathOf } from '../shell/api.js';
import { card } from '../parts/blocks.js';
import { reasonOf, stateBadge } from '../parts/states.js';
import { kw } from '../parts/words.js';
import { planCard } from './plan.js';
import { requestCard } from './request.js';
/** @import { Device, Market, Page, Preferences, Price, State } from '../replies.js' */

/**
 * @param {Market} market @param {string} id
 * @param {{ session: string, accountPath: string }} [visit] On a shared bay, a driver reaches only their own session and preferences.
 */
export function chargeCards(market, id, visit) {
  const path = pathOf(market.id, 'devices', id);
  const preferencesPath = `${visit?.accountPath ?? path}/preferences`;
  const request = requestCard(market, id, preferencesPath);
  const readDevice = async () => (visit ? { id, session: await get(`${path}/sessions/${encodeURIComponent(visit.session)}`) } : get(path));

  return async () => {
    /** @type {[Device, State, Preferences, Page<Price>]} */
    const [device, state, usual, prices] = await Promise.all([readDevice(), get(`${path}/state`), get(preferencesPath), get(pathOf(market.id, 'prices'))]);
    const status = card(device.name ?? id, html`
      <p class="reason" role="status">${reasonOf(state, 'driver')}</p>`, html`<span>${state.watts ? kw(state.watts) : ''} ${stateBadge(state)}</span>`);
    const plan = device.session ? planCard(market, device.session, state, prices.items, device.maxAmps) : '';
    return { device, state, status, cards: html`${request(state, usual, device.session)}${plan}` };
  };
}
