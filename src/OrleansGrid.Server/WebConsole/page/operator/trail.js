import { html } from 'lit-html';
import { download, pathOf } from '../shell/api.js';
import { card, empty, heading } from '../parts/blocks.js';
import { readingAction } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { Zone } from '../parts/time.js';
import { inWords } from '../parts/words.js';
/** @import { Market, TrailEntry } from '../replies.js' */

/** @param {Market} market */
export function trailPage(market) {
  const trail = trailCard(pathOf(market.id, 'trail'), Zone.of(market));
  return async () => html`${heading(market, market.name ?? market.id, 'What operators have changed, the latest first.')}${await trail()}`;
}

/** @param {string} path @param {Zone} zone */
export function trailCard(path, zone) {
  const pager = new Pager(30);
  return async () => {
    /** @type {{ items: TrailEntry[], controls: unknown }} */
    const { items, controls } = await pager.read(path);
    const list = items.length === 0 ? empty('Nothing has been changed yet.') : html`<ul class="rows">${items.map(entry => row(zone, entry))}</ul>`;
    return card('Trail', html`${list}${controls}`, readingAction('Download', () => download(path, 'trail.csv')));
  };
}

/** @param {Zone} zone @param {TrailEntry} entry */
const row = (zone, entry) => html`
  <li>
    <span>
      <strong>${inWords(entry.what).replace(/^Put /, 'Set ')}</strong> <bdi>${entry.path.replace(/^\/v1(\/markets\/[^/]+)?\/?/, '')}</bdi>
      ${entry.failed ? html`<span class="badge warn">Refused, ${entry.failed}</span>` : ''}
      <bdi class="hint">${valuesOf(entry)}</bdi>
      <span class="hint"><bdi>${entry.who}</bdi>, ${zone.full(entry.at)}</span>
    </span>
  </li>`;

/** A caretaker knows a round as a billing period. @param {TrailEntry} entry */
const valuesOf = ({ values = {} }) =>
  Object.entries(values).map(([name, value]) => `${inWords(name).replace('Round', 'Period')}: ${value}`).join(' · ');
