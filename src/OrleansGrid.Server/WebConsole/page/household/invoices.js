import { html } from 'lit-html';
import { get, openPage } from '../shell/api.js';
import { card } from '../parts/blocks.js';
import { readingAction } from '../parts/forms.js';
import { monthName, Zone } from '../parts/time.js';
import { roughMoney } from '../parts/words.js';
/** @import { Invoice, Market, Page } from '../replies.js' */

/** This month's draft, the last month's if it is not yet issued, and the invoices. @param {Market} market @param {string} path An account's. */
export async function invoicesCard(market, path) {
  const months = [0, -1].map(after => Zone.of(market).month(after));
  /** @type {[Page<Invoice>, ...Invoice[]]} */
  const [issued, ...latest] = await Promise.all([get(`${path}/invoices`), ...months.map(month => get(`${path}/invoices/${month}`))]);
  const drafts = latest.filter((invoice, place) => !invoice.number && (place === 0 || invoice.lines.length > 0));
  return card('Invoices', html`
    <ul class="rows">${[...drafts, ...issued.items.toReversed()].map(invoice => html`
      <li>
        <span>
          ${monthName(invoice.month)}: <strong>${roughMoney(invoice.total)}</strong>
          <span class="hint">${invoice.number ? `Invoice ${invoice.number}` : 'So far'}</span>
        </span>
        ${readingAction('Open', () => openPage(`${path}/invoices/${invoice.month}`))}
      </li>`)}
    </ul>`);
}
