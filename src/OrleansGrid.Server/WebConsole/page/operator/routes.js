// The operator's addresses: #/, #/market, #/market/tab and #/market/tab/id.
import { html } from 'lit-html';
import { ApiError, get, pathOf } from '../shell/api.js';
import { isCharging } from '../parts/words.js';
import { accountsPage } from './accounts.js';
import { alarmsPage } from './alarms.js';
import { devicesPage } from './devices.js';
import { graphPage } from './graph.js';
import { ledgerPage } from './ledger.js';
import { limitsPage } from './limits.js';
import { addressOf } from './links.js';
import { marketsScreen } from './markets.js';
/** @import { Market } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @typedef {(market: Market, id?: string) => () => Promise<unknown>} MarketPage */

/** @typedef {[tab: string, label: string, page: MarketPage]} Tab */

/** @type {Tab[]} */
const CHARGING_TABS = [['grid', 'Limits', limitsPage], ['devices', 'Devices', devicesPage], ['accounts', 'Accounts', accountsPage]];
/** @type {Tab[]} */
const GRAPH_TABS = [['grid', 'Graph', graphPage], ['devices', 'Devices', devicesPage]];

/** @param {Market} market @returns {Tab[]} */
const tabsOf = market => [...isCharging(market) ? CHARGING_TABS : GRAPH_TABS, ['ledger', 'Ledger', ledgerPage], ['alarms', 'Alarms', alarmsPage]];

/** The last market that was read, so that its tabs stay up while its next page loads. @type {Market | undefined} */
let known;

/** @param {string} hash @returns {Screen} */
export function operatorScreen(hash) {
  const [marketId, tab = 'grid', id] = hash.split('/').slice(1).filter(Boolean).map(decode);
  if (!marketId) {
    return marketsScreen();
  }

  /** @type {(() => Promise<unknown>) | undefined} */
  let loadPage;
  return {
    id: [marketId, tab, tab === 'grid' ? '' : id].join('/'),
    title: id ?? marketId,
    get navigation() {
      return navigation(known?.id === marketId ? known : undefined, tab);
    },
    async load() {
      if (!loadPage) {
        /** @type {Market} */
        const market = await get(pathOf(marketId));
        const page = tabsOf(market).find(([name]) => name === tab)?.[2];
        known = market;
        if (!page) {
          throw new ApiError(404, 'the console has no such page');
        }

        loadPage = page(market, id);
      }

      return loadPage();
    },
  };
}

/** @param {Market | undefined} market @param {string} current */
const navigation = (market, current) => html`
  <nav class="tabs" aria-label="Market">
    <a href="#/">Markets</a>
    ${market && tabsOf(market).map(([tab, label]) => html`
      <a href=${addressOf(market.id, tab)} aria-current=${tab === current ? 'page' : 'false'}>${label}</a>`)}
  </nav>`;

/** A mistyped escape is left as it is, for the service to say that there is no such thing. @param {string} part */
function decode(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
