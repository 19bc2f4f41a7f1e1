import { html } from 'lit-html';
import { card, empty } from '../parts/blocks.js';
import { millis, now, Zone } from '../parts/time.js';
import { Timeline, timelineLegend } from '../parts/timeline.js';
import { inOrder, kwh, money } from '../parts/words.js';
import { deviceLink } from './links.js';
/** @import { Load, Market, Schedule } from '../replies.js' */

/** @param {Market} market @param {Load} load @param {{ items: Schedule[], controls: unknown }} page */
export function schedulesCard(market, load, { items, controls }) {
  const timeline = new Timeline(Zone.of(market), load.from, load.to, innerWidth < 700 ? 4 : 9);
  return card('Who charges when', html`
    ${items.length === 0 ? empty('No car is plugged in or booked under this limit in these hours.') : html`
      <table class="schedules">
        <thead>
          <tr>
            <th scope="col">Device</th><th scope="col" class="time" ><span class="unseen">Schedule</span>${timeline.axis()}</th>
            <th scope="col" class="number">Priority</th><th scope="col" class="number roomy">Gets</th><th scope="col" class="number roomy">Asked</th>
          </tr>
        </thead>
        <tbody>${inOrder(items, car => car.device).map(car => row(market, timeline, car))}</tbody>
      </table>`}
    ${controls}`, timelineLegend);
}

/** The figures are of the present or next session, or else of the last. @param {Market} market @param {Timeline} timeline @param {Schedule} car */
function row(market, timeline, car) {
  const { session } = car.parts.find(part => millis(part.to) > now()) ?? car.parts[car.parts.length - 1];
  const parts = car.parts.filter(part => part.session === session);
  const [terms, gets] = [parts[parts.length - 1], parts.reduce((sum, part) => sum + part.kwh, 0)];
  return html`
    <tr class=${millis(terms.to) > now() ? '' : 'gone'}>
      <th scope="row">${deviceLink(market.id, car.device, car.name)}</th>
      <td class="time">${timeline.strip(car.parts, car.maxAmps)}</td>
      <td class="number">${money(terms.bid)}</td>
      <td class="number roomy ${gets < terms.askedKwh - 0.05 ? 'short' : ''}">${kwh(gets)}</td>
      <td class="number roomy">${kwh(terms.askedKwh)}</td>
    </tr>`;
}
