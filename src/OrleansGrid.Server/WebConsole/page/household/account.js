// A person's page: their chargers, their car on a shared bay, their invoices and their browsers.
import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { get, pathOf } from '../shell/api.js';
import { heading } from '../parts/blocks.js';
import { billsCard } from './bills.js';
import { invoicesCard } from './invoices.js';
import { planCard } from './plan.js';
import { signInsCard } from './sign-ins.js';
import { preferencesCard, sessionCard } from './terms.js';
/** @import { Account, Device, Market, Page, Preferences } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @param {Market} market @param {string} id @returns {Screen} */
export function accountScreen(market, id) {
  const path = pathOf(market.id, 'accounts', id);
  const bills = billsCard(market, path);
  return {
    id: 'account',
    title: 'Your charging',
    async load() {
      /** @type {[Account, Preferences, Page<{ id: string, device: string }>]} */
      const [account, usual, open] = await Promise.all([get(path), get(`${path}/preferences`), get(`${path}/sessions`)]);
      const elsewhere = open.items.filter(session => !account.devices.includes(session.device));
      const [chargers, records] = await Promise.all([
        Promise.all([...account.devices.map(device => ownCharger(market, device)), ...elsewhere.map(session => otherCharger(market, session, usual))]),
        Promise.all([bills(), invoicesCard(market, path), signInsCard(market, path)]),
      ]);
      return html`
        <div class="narrow">
          ${heading(market, account.name ?? id, html`<bdi>${market.name ?? market.id}</bdi>`)}
          <div class="columns">
            <div class="stack">${chargers}${account.tags.length > 0 ? preferencesCard(market, path, usual, 'Each time you show your tag') : ''}</div>
            <div class="stack">${records}</div>
          </div>
        </div>`;
    },
  };
}

/** @param {Market} market @param {string} id */
async function ownCharger(market, id) {
  const path = pathOf(market.id, 'devices', id);
  /** @type {[Device, Preferences]} */
  const [device, usual] = await Promise.all([get(path), get(`${path}/preferences`)]);
  return keyed(id, [titleOf(device), planCard(market, device), sessionCard(market, device, usual), preferencesCard(market, path, usual)]);
}

/** They reach only their own session there. @param {Market} market @param {{ id: string, device: string }} open @param {Preferences} usual */
async function otherCharger(market, open, usual) {
  const device = { id: open.device, session: await get(pathOf(market.id, 'devices', open.device, 'sessions', open.id)) };
  return keyed(`${open.device}/${open.id}`, [titleOf(device), planCard(market, device), sessionCard(market, device, usual)]);
}

/** @param {{ id: string, name?: string }} device */
const titleOf = device => html`<h2><bdi>${device.name ?? device.id}</bdi></h2>`;
