import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { card, empty } from '../parts/blocks.js';
import { Pager } from '../parts/pager.js';
import { Zone } from '../parts/time.js';
import { kwh, price, roughMoney } from '../parts/words.js';
import { priceSteps, totalOf } from './price.js';
/** @import { Bill, Market } from '../replies.js' */

/** A household's ended stays, newest first. @param {Market} market @param {string} path */
export function billsCard(market, path) {
  const pager = new Pager(5);
  return async () => {
    /** @type {{ items: Bill[], controls: unknown }} */
    const { items, controls } = await pager.read(`${path}/bills`, { order: 'newest' });
    const rows = items.map(bill => keyed(`${bill.device}/${bill.id}/${bill.inputs.part}`, row(Zone.of(market), bill)));
    return card('Past charges', rows.length === 0 ? empty('A charge appears here a few minutes after it has ended.') : html`<div>${rows}</div>${controls}`);
  };
}

/** @param {Bill} bill */
function priorityOf({ inputs }) {
  if (inputs.isBoosted) {
    return "and the caretaker put your car first at the site's cost";
  }

  return inputs.session.bid === 0 ? 'with no priority' : `with a priority of ${price(inputs.session.bid)} a kWh`;
}

/** @param {Zone} zone @param {Bill} bill */
const row = (zone, bill) => html`
  <details class="bill">
    <summary><span>${zone.near(bill.inputs.from)}</span><span class="hint">${kwh(bill.kwh)}</span><strong>${roughMoney(totalOf(bill))}</strong></summary>
    <p>You asked for ${kwh(bill.inputs.session.kwh)} by ${zone.near(bill.inputs.session.depart)}, ${priorityOf(bill)}.</p>
    ${priceSteps(bill)}
  </details>`;
