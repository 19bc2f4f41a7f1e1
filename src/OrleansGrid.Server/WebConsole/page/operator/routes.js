// The operator's addresses: #/, #/~page for the whole service, and #/market/tab with whatever the tab takes after it.
import { ApiError, get, pathOf } from '../shell/api.js';
import { tabs } from '../shell/frame.js';
import { isCharging, setCurrency } from '../parts/words.js';
import { alarmsPage } from './alarms.js';
import { devicesPage } from './devices.js';
import { graphPage } from './graph.js';
import { ledgerPage } from './ledger.js';
import { limitsPage } from './limits.js';
import { addressOf } from './links.js';
import { livePage } from './live/site.js';
import { marketsScreen } from './markets.js';
import { monthPage } from './month.js';
import { accountsPage } from './people/accounts.js';
import { operatorsScreen } from './people/operators.js';
import { newSiteScreen } from './setup/new-site.js';
import { setUpPage } from './setup/steps.js';
import { trailPage } from './trail.js';
/** @import { Market } from '../replies.js' */
/** @import { Screen } from '../shell/live.js' */

/** @typedef {(market: Market, ...rest: string[]) => () => Promise<unknown>} MarketPage */

/** @typedef {[tab: string, label: string, page: MarketPage]} Tab A page with no label has no tab of its own. */

/** @type {Tab[]} */
const CHARGING_TABS = [
  ['live', 'Live', livePage],
  ['grid', 'Plan', limitsPage],
  ['accounts', 'People', accountsPage],
  ['month', 'Month', monthPage],
  ['alarms', 'Alarms', alarmsPage],
  ['setup', 'Set-up', setUpPage],
  ['trail', 'Trail', trailPage],
  ['ledger', 'Audit', ledgerPage],
  ['devices', '', devicesPage],
];

/** @type {Tab[]} */
const GRAPH_TABS = [
  ['grid', 'Graph', graphPage],
  ['devices', 'Devices', devicesPage],
  ['ledger', 'Ledger', ledgerPage],
  ['alarms', 'Alarms', alarmsPage],
  ['trail', 'Trail', trailPage],
];

/** No market's id begins with a tilde. @type {Map<string, () => Screen>} */
const SERVICE_SCREENS = new Map([['', marketsScreen], ['~new', newSiteScreen], ['~operators', operatorsScreen]]);

const MONTH_PAUSE_MS = 60_000;

/** @param {Market} market */
const tabsOf = market => (isCharging(market) ? CHARGING_TABS : GRAPH_TABS);

/** The last market that was read, so that its tabs stay up while its next page loads. @type {Market | undefined} */
let known;

/** @param {string} hash @returns {Screen} */
export function operatorScreen(hash) {
  const [marketId = '', tab, ...rest] = hash.split('/').slice(1).filter(Boolean).map(decode);
  const serviceScreen = SERVICE_SCREENS.get(marketId);
  if (serviceScreen) {
    return serviceScreen();
  }

  /** @type {(() => Promise<unknown>) | undefined} */
  let loadPage;
  return {
    id: [marketId, tab ?? 'grid', ...tab === 'grid' ? [] : rest].join('/'),
    title: known?.id === marketId ? known.name ?? marketId : marketId,
    market: marketId,
    pauseMs: tab === 'month' ? MONTH_PAUSE_MS : undefined,
    get navigation() {
      return navigation(known?.id === marketId ? known : undefined, tab);
    },
    async load() {
      if (!loadPage) {
        /** @type {Market} */
        const market = await get(pathOf(marketId));
        const page = tabsOf(market).find(([name]) => name === (tab ?? name))?.[2];
        known = market;
        if (!page) {
          throw new ApiError(404, 'the console has no such page');
        }

        setCurrency(market);
        loadPage = page(market, ...rest);
      }

      return loadPage();
    },
  };
}

/** @param {Market | undefined} market @param {string | undefined} current With none, the first. */
function navigation(market, current) {
  const labelled = market ? tabsOf(market).filter(([, label]) => label) : [];
  return tabs('Pages', labelled.map(([tab, label]) => [addressOf(market?.id ?? '', tab), label, tab === (current ?? labelled[0][0])]));
}

/** A mistyped escape is left as it is, for the service to say that there is no such thing. @param {string} part */
function decode(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
