// A person's pages: their charge, their past charges and invoices, and their account.
import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { download, get, pathOf } from '../shell/api.js';
import { tabs } from '../shell/frame.js';
import { card, empty, heading } from '../parts/blocks.js';
import { readingAction } from '../parts/forms.js';
import { setCurrency } from '../parts/words.js';
import { billsCard } from './bills.js';
import { chargeCards } from './charge.js';
import { invoicesCard } from './invoices.js';
import { tagCard } from './request.js';
import { signInsCard } from './sign-ins.js';
/** @import { Account, Market, Page } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @typedef {(market: Market, path: string) => (account: Account) => Promise<unknown>} AccountPage */

/** @type {[address: string, label: string, page: AccountPage][]} */
const PAGES = [['#/', 'Charge', chargePage], ['#/history', 'Charges and invoices', historyPage], ['#/account', 'Account', ownPage]];

/** @param {Market} market @param {string} id @param {string} hash @returns {Screen} */
export function accountScreen(market, id, hash) {
  const path = pathOf(market.id, 'accounts', id);
  const [current, title, page] = PAGES.find(([address]) => address === hash) ?? PAGES[0];
  const loadCards = page(market, path);
  setCurrency(market);
  return {
    id: current,
    title,
    navigation: tabs('Your pages', PAGES.map(([address, label]) => [address, label, address === current])),
    async load() {
      /** @type {Account} */
      const account = await get(path);
      return html`
        <div class="phone">
          ${heading(market, account.name ?? id, html`<bdi>${market.name ?? market.id}</bdi>`)}
          <div class="stack">${await loadCards(account)}</div>
        </div>`;
    },
  };
}

/** @type {AccountPage} */
function chargePage(market, path) {
  /** @type {Map<string, ReturnType<typeof chargeCards>>} */
  const chargers = new Map();
  const ofTag = tagCard(market, `${path}/preferences`);

  /** @param {string} device @param {string} [session] */
  async function cardsOf(device, session) {
    const key = `${device}/${session}`;
    const load = chargers.get(key) ?? chargeCards(market, device, session ? { session, accountPath: path } : undefined);
    chargers.set(key, load);
    const { status, cards } = await load();
    return keyed(key, [status, cards]);
  }

  return async account => {
    /** @type {Page<{ id: string, device: string }>} */
    const open = await get(`${path}/sessions`);
    const visits = open.items.filter(session => !account.devices.includes(session.device));
    const shown = await Promise.all([...account.devices.map(device => cardsOf(device)), ...visits.map(visit => cardsOf(visit.device, visit.id))]);
    if (shown.length > 0) {
      return shown;
    }

    return account.tags.length > 0 ? ofTag(await get(`${path}/preferences`)) : empty('You have no charger and no tag yet. Ask the caretaker for one.');
  };
}

/** @type {AccountPage} */
function historyPage(market, path) {
  const bills = billsCard(market, path);
  return () => Promise.all([invoicesCard(market, path), bills()]);
}

/** @type {AccountPage} */
function ownPage(market, path) {
  const ofTag = tagCard(market, `${path}/preferences`);
  return async account => html`
    ${account.tags.length > 0 && account.devices.length > 0 ? ofTag(await get(`${path}/preferences`)) : ''}
    ${card('On your home screen', html`<p>To open this like an app, choose <em>Add to Home Screen</em> in your browser's menu.</p>`)}
    ${await signInsCard(market, path)}
    ${card('Your data', html`<p>One file has all that is held on you.</p>`, readingAction('Download', () => download(`${path}/export`, 'my-data.json')))}`;
}
