import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { pathOf, send } from '../shell/api.js';
import { card, empty, heading } from '../parts/blocks.js';
import { action } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { Zone } from '../parts/time.js';
import { inWords } from '../parts/words.js';
/** @import { Alarm, Market } from '../replies.js' */

/** @param {Market} market */
export function alarmsPage(market) {
  const [pager, zone] = [new Pager(50), Zone.of(market)];

  /** @param {Alarm[]} alarms */
  async function acknowledge(alarms) {
    await Promise.all(alarms.map(alarm => send('PUT', pathOf(market.id, 'alarms', alarm.id, 'acknowledgement'))));
  }

  /** @param {Alarm} alarm */
  const row = alarm => html`
    <li>
      <span>
        <span class="badge ${alarm.acknowledgedAt ? '' : 'warn'}">${inWords(alarm.kind)}</span>
        <strong><bdi>${alarm.subject}</bdi>:</strong> <bdi>${alarm.detail}</bdi>
        <span class="hint">
          ${zone.full(alarm.at)}${alarm.acknowledgedAt ? html`. Acknowledged by <bdi>${alarm.acknowledgedBy}</bdi>, ${zone.near(alarm.acknowledgedAt)}` : ''}
        </span>
      </span>
      ${alarm.acknowledgedAt ? '' : action('Acknowledge', () => acknowledge([alarm]))}
    </li>`;

  return async () => {
    /** @type {{ items: Alarm[], controls: unknown }} */
    const { items, controls } = await pager.read(pathOf(market.id, 'alarms'));
    const open = items.filter(alarm => !alarm.acknowledgedAt);
    const latestFirst = items.toSorted((a, b) => Date.parse(b.at) - Date.parse(a.at));
    const list = items.length === 0 ? empty('No alarms.') : html`<ul class="rows">${repeat(latestFirst, alarm => alarm.id, row)}</ul>`;
    return html`
      ${heading(market, market.name ?? market.id, 'What the service could not put right alone.')}
      ${card('Alarms', html`${list}${controls}`, open.length > 1 ? action('Acknowledge all of these', () => acknowledge(open)) : '')}`;
  };
}
