import { html } from 'lit-html';
import { get, pathOf, send } from '../shell/api.js';
import { devicePage } from '../household/device.js';
import { card, heading, table } from '../parts/blocks.js';
import { action, finder } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { measuredOf, reasonOf, stateBadge } from '../parts/states.js';
import { inOrder, isCharging, number } from '../parts/words.js';
import { commands } from './live/commands.js';
import { addressOf, deviceLink } from './links.js';
/** @import { Column } from '../parts/blocks.js' */
/** @import { Charger, Device, Market, State } from '../replies.js' */

/** The list of devices, or one of them as its household sees it. @param {Market} market @param {string} [id] */
export function devicesPage(market, id) {
  if (id) {
    return devicePage(market, id, { status: state => statusCard(market, state), loadMore: () => operatorCards(market, id) });
  }

  const pager = new Pager(50);
  const find = deviceFinder(market);
  return async () => {
    const { items, controls } = await pager.read(pathOf(market.id, 'devices'));
    const list = table('List of devices', inOrder(items, device => device.id), columnsOf(market), 'This market has no devices yet.');
    return html`
      ${heading(market, market.name ?? market.id, 'Open a device to see it as its household does, or to give it a key.')}
      ${card('Devices', html`${list}${controls}`, find)}`;
  };
}

/** @param {Market} market */
export const deviceFinder = market =>
  finder('Find a device by id', async id => addressOf(market.id, 'devices', (await get(pathOf(market.id, 'devices', id))).id));

/** @param {Market} market @param {State} state */
const statusCard = (market, state) => card('Now', html`
  <p class="reason">${reasonOf(state, 'operator')}</p>
  <p class="hint">${state.holder ? html`<a href=${addressOf(market.id, 'accounts', state.holder)}>Open its holder's account</a>` : 'Nobody holds it.'}</p>
  ${commands(market, state)}`, html`<span>${measuredOf(state)} ${stateBadge(state)}</span>`);

/** @param {Market} market @returns {Column<Device>[]} */
function columnsOf(market) {
  /** @type {Column<Device>[]} */
  const identity = [['Id', device => deviceLink(market.id, device.id)], ['Name', device => html`<bdi>${device.name}</bdi>`]];
  return isCharging(market) ? [
    ...identity,
    ['Limit', ({ limit = '' }) => html`<a href=${addressOf(market.id, 'grid', limit)}>${limit}</a>`],
    ['Phases', device => device.phases?.join(' ')],
    ['Most', device => `${device.maxAmps} A`, 'number'],
  ] : [
    ...identity,
    ['Bid', ({ bid }) => (typeof bid === 'number' ? number(bid) : '–'), 'number'],
    ['Links', device => html`<a href=${addressOf(market.id, 'grid', device.id)}>${number(device.links.length)} in the graph</a>`, 'number'],
  ];
}

/** @param {Market} market @param {string} id */
async function operatorCards(market, id) {
  if (!isCharging(market)) {
    return keyCard(market, id);
  }

  /** @type {Charger} */
  const charger = await get(pathOf(market.id, 'devices', id, 'charger'));
  const settings = charger.station && html`<a href=${addressOf(market.id, 'setup', 'chargers', charger.station)}>Its charger's settings and messages</a>`;
  return [settings ? card('Charger', html`<p>${settings}</p>`) : '', keyCard(market, id, charger.station)];
}

/** @param {Market} market @param {string} id @param {string} [station] */
const keyCard = (market, id, station) => card('Key', html`
  <p class="hint">
    This key is for equipment${station ? html`. Its charger uses the key of station <bdi>${station}</bdi>` : ', and its charger connects with it'}.
    ${isCharging(market) ? 'People get an invitation to their account.' : ''}
    A key is shown once.
  </p>
  ${action(
    'Make a new key',
    async () => (await send('POST', pathOf(market.id, 'devices', id, 'keys'))).key,
    `Any key that ${id} has now will stop working${station ? '' : ', for its charger too'}. Make a new one?`)}`);
