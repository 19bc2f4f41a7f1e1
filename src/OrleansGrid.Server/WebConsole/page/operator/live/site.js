// What a site is doing now, on one page.
import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { get, pathOf } from '../../shell/api.js';
import { refresh } from '../../shell/live.js';
import { card, empty, heading } from '../../parts/blocks.js';
import { Pager } from '../../parts/pager.js';
import { measuredOf, reasonOf, stateBadge, wordingOf } from '../../parts/states.js';
import { count, inOrder, number } from '../../parts/words.js';
import { deviceFinder } from '../devices.js';
import { rootsCard } from '../limit-tree.js';
import { addressOf, deviceLink } from '../links.js';
import { commands } from './commands.js';
import { phasesCard } from './phases.js';
import { pricesCard } from './prices.js';
/** @import { Alarm, Live, Market, Page, Price, State } from '../../replies.js' */

const SOCKETS_IN_PAGE = 30;
const ALARMS_READ = 50;

/** @param {Market} market @param {string} [limit] The first root, if none is named. */
export function livePage(market, limit) {
  const [roots, sockets] = [new Pager(8), new Pager(SOCKETS_IN_PAGE)];
  /** @type {string | undefined} */
  let filter;

  /** @param {string | undefined} state */
  function showOnly(state) {
    filter = state;
    sockets.restart();
    refresh();
  }

  /** @param {Live} live @param {number} total */
  const filters = (live, total) => html`
    <div class="filters" role="group" aria-label="Show">
      <button aria-pressed=${!filter} @click=${() => showOnly(undefined)}>All ${number(total)}</button>
      ${repeat(Object.entries(filter ? { ...live.states, [filter]: live.states[filter] ?? 0 } : live.states), ([state]) => state, ([state, howMany]) => html`
        <button aria-pressed=${filter === state} @click=${() => showOnly(state)}>${wordingOf(state).name} ${number(howMany)}</button>`)}
    </div>`;

  return async () => {
    const title = heading(market, market.name ?? market.id, 'What is happening now.');
    const sites = await roots.read(pathOf(market.id, 'roots'));
    limit ??= sites.items[0]?.id;
    if (!limit) {
      return html`${title}${empty(html`This site has no fuse yet. <a href=${addressOf(market.id, 'setup')}>Set it up</a>.`)}${sites.controls}`;
    }

    const path = pathOf(market.id, 'limits', limit);
    /** @type {[Live, { items: State[], controls: unknown }, Page<Price>, Page<Alarm>]} */
    const [live, page, prices, alarms] = await Promise.all([
      get(`${path}/live`),
      sockets.read(`${path}/states`, { state: filter }),
      get(pathOf(market.id, 'prices')),
      get(pathOf(market.id, 'alarms'), { limit: ALARMS_READ }),
    ]);
    const total = Object.values(live.states).reduce((sum, howMany) => sum + howMany, 0);
    const list = html`${filters(live, total)}${socketList(market, page.items)}${page.controls}`;
    const none = empty(html`There are no chargers yet. <a href=${addressOf(market.id, 'setup', 'chargers')}>Add one</a>.`);
    return html`
      ${title}
      <div class="stack">
        ${alarmNotice(market, alarms)}
        <div class="columns even">${phasesCard(market, live)}${pricesCard(market, prices.items)}</div>
        ${card('Sockets', total === 0 ? none : list, total > SOCKETS_IN_PAGE ? deviceFinder(market) : '')}
        ${rootsCard(market, 'live', limit, sites)}
      </div>`;
  };
}

/** @param {Market} market @param {Page<Alarm>} alarms */
function alarmNotice(market, { items }) {
  const open = items.filter(alarm => !alarm.acknowledgedAt).length;
  const words = `${open === ALARMS_READ ? 'At least ' : ''}${count(open, 'new alarm')}`;
  return open === 0 ? '' : html`<p class="notice"><a href=${addressOf(market.id, 'alarms')}>${words}</a></p>`;
}

/** Rows keep their elements, so that a button never comes to mean another socket. @param {Market} market @param {State[]} states */
const socketList = (market, states) => (states.length === 0 ? empty('No socket is in that state now.') : html`
  <ul class="sockets" aria-label="Sockets">
    ${repeat(inOrder(states, state => state.name ?? state.device), state => state.device, state => html`
      <li>
        ${deviceLink(market.id, state.device, state.name)}
        <span>${stateBadge(state)} ${state.boosted ? html`<span class="badge warn">Boosted</span>` : ''}</span>
        <span>${reasonOf(state, 'operator')}</span>
        <span class="measured">${measuredOf(state)}</span>
        ${commands(market, state)}
      </li>`)}
  </ul>`);
