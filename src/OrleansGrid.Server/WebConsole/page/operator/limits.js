import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { get, pathOf } from '../shell/api.js';
import { refresh } from '../shell/live.js';
import { card, choice, empty, figures, heading } from '../parts/blocks.js';
import { finder } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { millis, now, Zone } from '../parts/time.js';
import { capsCard } from './caps.js';
import { limitTree, rootsCard } from './limit-tree.js';
import { addressOf } from './links.js';
import { schedulesCard } from './schedules.js';
import './load-chart.js';
/** @import { Cap, Load, Market, Page, Schedule } from '../replies.js' */

/** @type {[number, string][]} */
const SPANS = [[6, '± 6 hours'], [12, '± 12 hours'], [24, '± 24 hours'], [48, '± 48 hours']];

// These two outlive a page, so that they hold as the user goes from limit to limit.
let hours = 12;
let roots = { market: '', pager: new Pager(8) };

/** @param {Market} market @param {string} [chosen] */
export function limitsPage(market, chosen) {
  const schedules = new Pager(30);
  roots = roots.market === market.id ? roots : { market: market.id, pager: new Pager(8) };
  return async () => {
    const title = heading(market, market.name ?? market.id, 'What the cars have been allowed, and what is planned if no other comes.');
    const trees = await roots.pager.read(pathOf(market.id, 'roots'));
    chosen ??= trees.items[0]?.id;
    if (!chosen) {
      return html`${title}${empty('This site has no fuse yet.')}${trees.controls}`;
    }

    const [path, span] = [pathOf(market.id, 'limits', chosen), { hoursBack: hours, hoursAhead: hours }];
    /** @type {[Load, { items: Schedule[], controls: unknown }, Page<Cap>]} */
    const [load, cars, called] = await Promise.all([get(`${path}/load`, span), schedules.read(`${path}/schedules`, span), get(`${path}/caps`)]);
    return html`
      ${title}
      <div class="columns side-first">
        <div class="stack">
          ${card('Limits', html`${limitTree(market, load)}${limitFinder(market)}`)}
          ${keyed(chosen, capsCard(market, load.limit, called.items))}
          ${rootsCard(market, 'grid', load.tree.find(branch => !branch.parent)?.id, trees)}
        </div>
        <div class="stack">${loadCard(market, load)}${schedulesCard(market, load, cars)}</div>
      </div>`;
  };
}

/** @param {Market} market */
const limitFinder = market => finder('Find a limit by id', async id => addressOf(market.id, 'grid', (await get(pathOf(market.id, 'limits', id))).id));

/** @param {Market} market @param {Load} load */
function loadCard(market, load) {
  const present = load.slots.findLast(slot => millis(slot.at) <= now()) ?? load.slots[0];
  const peak = Math.max(0, ...load.slots.filter(slot => millis(slot.at) > now()).flatMap(slot => slot.amps));
  const span = choice('Hours shown', SPANS, hours, value => {
    hours = value;
    refresh();
  });
  const live = html`<a href=${addressOf(market.id, 'live', load.limit.id)}>What is measured now</a>`;
  return card(`Load on ${load.limit.name ?? load.limit.id}`, html`
    ${figures([
      ['Cars may take on L1, L2, L3', `${present.amps.join(' · ')} A`],
      ['Allowed now', `${(new Set(present.allowed).size > 1 ? present.allowed : [present.allowed[0]]).join(' · ')} A`],
      ['Planned peak', `${peak} A`],
    ])}
    <load-chart role="img" aria-label="Amps on each phase against what is allowed" .shown=${{ load, zone: Zone.of(market) }}></load-chart>
    <p>${live}</p>`, span);
}
