import { html } from 'lit-html';
import { card, empty } from '../../parts/blocks.js';
import { HOUR, millis, now, Zone } from '../../parts/time.js';
import { Timeline } from '../../parts/timeline.js';
import { price } from '../../parts/words.js';
import { addressOf } from '../links.js';
/** @import { Market, Price } from '../../replies.js' */

/** The price of energy over the next day. @param {Market} market @param {Price[]} prices */
export function pricesCard(market, prices) {
  const present = prices.find(stretch => millis(stretch.to) > now());
  if (!present) {
    return card('Energy price', empty(html`There are no <a href=${addressOf(market.id, 'setup', 'prices')}>prices</a> yet, so energy is billed at nothing.`));
  }

  const timeline = new Timeline(Zone.of(market), now() - 3 * HOUR, now() + 24 * HOUR, 5);
  return card('Energy price', html`
    <div class="prices">${timeline.strip([], 1, prices)}${timeline.axis()}</div>
    <ul class="legend"><li class="price">${timeline.priceRange(prices)}</li></ul>`, html`<strong>${price(present.price)} a kWh now</strong>`);
}
