// The month's end: what it came to, and its invoices.
import { html } from 'lit-html';
import { download, get, openPage, pathOf, send } from '../shell/api.js';
import { refresh } from '../shell/live.js';
import { card, empty, figures, heading, table } from '../parts/blocks.js';
import { action, readingAction } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { monthAfter, monthName, Zone } from '../parts/time.js';
import { inOrder, kw, kwh, number, roughMoney } from '../parts/words.js';
import { addressOf } from './links.js';
/** @import { Invoice, Invoicing, Market, Report } from '../replies.js' */

/** @param {Market} market @param {string} [month] */
export function monthPage(market, month = Zone.of(market).month(0)) {
  const [pager, path] = [new Pager(50), pathOf(market.id, 'invoices', month)];

  // A large site's month takes a while to add up, and the invoices do not wait for it.
  /** @type {unknown} */
  let totals = html`<p class="empty" role="status">Adding up the month…</p>`;
  get(pathOf(market.id, 'reports', month))
    .then(totalsOf, error => html`<p class="notice bad">The month could not be added up. ${error.message}</p>`)
    .then(shown => {
      totals = shown;
      refresh();
    });

  return async () => {
    /** @type {[Invoicing, { items: Invoice[], controls: unknown }]} */
    const [invoicing, { items, controls }] = await Promise.all([get(pathOf(market.id, 'invoicing')), pager.read(path)]);
    const [isOver, isIssued] = [month < Zone.of(market).month(0), month <= (invoicing.issuedThrough ?? '')];
    const link = (/** @type {number} */ after) =>
      html`<a href=${addressOf(market.id, 'month', monthAfter(month, after))}>${monthName(monthAfter(month, after))}</a>`;
    const issue = action('Issue all invoices', () => send('PUT', path).then(() => undefined),
      `Number and fix the invoices for ${monthName(month)}? That cannot be undone.`);
    return html`
      ${heading(market, monthName(month), html`<bdi>${market.name ?? market.id}</bdi>`)}
      <div class="stack">
        <nav class="pager" aria-label="Months"><span>‹ ${link(-1)}</span>${isOver ? html`<span>${link(1)} ›</span>` : ''}</nav>
        ${card('In all', totals)}
        ${card('Invoices', html`
          ${items.length > 0 ? html`<p class="hint">${standingOf(isOver, isIssued)}</p>` : ''}
          ${invoiceTable(market, items)}${controls}
          <p class="hint"><a href=${addressOf(market.id, 'setup', 'invoices')}>Sender, tax and the day of issue</a></p>`, items.length > 0 ? html`
          <div class="tools">
            ${isOver && !isIssued ? issue : ''}
            ${readingAction('Print all', () => openPage(path))}
            ${readingAction('Download CSV', () => download(path, `invoices-${month}.csv`))}
          </div>` : '')}
      </div>`;
  };
}

/** @param {boolean} isOver @param {boolean} isIssued */
function standingOf(isOver, isIssued) {
  if (isIssued) {
    return 'These are issued, and their people can see them.';
  }

  return isOver ? 'These are drafts until you issue them.' : 'These are drafts. They can be issued when the month is over.';
}

/** @param {Report} report */
function totalsOf({ stays, kwh: energy, payment, waived, withoutAccount, actual, atOnce }) {
  if (stays === 0) {
    return empty('No charge has been billed in this month.');
  }

  const saved = atOnce.energyCost - actual.energyCost;
  return html`
    ${figures([
      ['Charges', number(stays)],
      ['Energy', kwh(energy)],
      ['Energy cost', roughMoney(actual.energyCost)],
      ['Paid for priority', roughMoney(payment)],
      ["Cars' peak", kw(actual.peakKw * 1000)],
      [saved < -0.005 ? 'Planning cost more by' : 'Planning saved', roughMoney(Math.abs(saved))],
    ])}
    <p class="hint">
      Had every car charged at full power as it came, whatever the fuse, the energy would have cost ${roughMoney(atOnce.energyCost)}, with a peak of
      ${kw(atOnce.peakKw * 1000)}. A peak is the mean of a quarter of an hour. ${waived > 0 ? `Boosts were worth ${roughMoney(waived)}.` : ''}
    </p>
    ${withoutAccount > 0 ? html`<p class="notice">${roughMoney(withoutAccount)} of this was charged by nobody's account, and is on no invoice.</p>` : ''}`;
}

/** @param {Market} market @param {Invoice[]} invoices */
const invoiceTable = (market, invoices) => table('List of invoices', inOrder(invoices, invoice => invoice.name ?? invoice.account), [
  ['For', invoice => html`<a href=${addressOf(market.id, 'accounts', invoice.account)}><bdi>${invoice.name ?? invoice.account}</bdi></a>`],
  ['No.', invoice => invoice.number ?? 'Draft'],
  ['Energy', invoice => kwh(invoice.kwh), 'number'],
  ['Total', invoice => roughMoney(invoice.total), 'number'],
  ['', invoice => readingAction('Open', () => openPage(pathOf(market.id, 'accounts', invoice.account, 'invoices', invoice.month))), 'number'],
], 'Nobody has anything to pay for this month.');
