import { html } from 'lit-html';
import { get, openPage } from '../shell/api.js';
import { card } from '../parts/blocks.js';
import { action } from '../parts/forms.js';
import { now } from '../parts/time.js';
/** @import { Invoice, Market, Page } from '../replies.js' */

const monthName = new Intl.DateTimeFormat('en-GB', { month: 'long', year: 'numeric', timeZone: 'UTC' });

/** This month's draft, the last month's if it is not yet issued, and the invoices. @param {Market} market @param {string} path An account's. */
export async function invoicesCard(market, path) {
  const months = [0, 1].map(back => monthOf(market, back));
  /** @type {[Page<Invoice>, ...Invoice[]]} */
  const [issued, ...latest] = await Promise.all([get(`${path}/invoices`), ...months.map(month => get(`${path}/invoices/${month}`))]);
  const drafts = latest.filter((invoice, place) => !invoice.number && (place === 0 || invoice.lines.length > 0));
  return card('Invoices', html`
    <ul class="rows">${[...drafts, ...issued.items.toReversed()].map(invoice => html`
      <li>
        <span>
          ${monthName.format(new Date(invoice.month))}: <strong>${totalOf(invoice)}</strong>
          <span class="hint">${invoice.number ? `Invoice ${invoice.number}` : 'So far'}</span>
        </span>
        ${action('Open', () => openPage(`${path}/invoices/${invoice.month}`))}
      </li>`)}
    </ul>`);
}

/** @param {Invoice} invoice */
const totalOf = ({ total, currency }) => total.toLocaleString('en-GB', currency ? { style: 'currency', currency } : { minimumFractionDigits: 2 });

/** @param {Market} market @param {number} back */
function monthOf({ timeZone = 'UTC' }, back) {
  /** @param {Intl.DateTimeFormatOptions} part */
  const partOf = part => Number(new Date(now()).toLocaleDateString('en-GB', { ...part, timeZone }));
  return new Date(Date.UTC(partOf({ year: 'numeric' }), partOf({ month: 'numeric' }) - 1 - back)).toISOString().slice(0, 'yyyy-MM'.length);
}
