// The bid, which drivers know as their priority, with what a few of them would get.
import { html } from 'lit-html';
import { pathOf, send } from '../shell/api.js';
import { refresh } from '../shell/live.js';
import { table } from '../parts/blocks.js';
import { numberField } from '../parts/fields.js';
import { Zone } from '../parts/time.js';
import { kwh, price, roughMoney } from '../parts/words.js';
/** @import { Market } from '../replies.js' */

/** @typedef {{ bid: number, kwh: number, total: number, doneAt?: string }} PreviewRow */

/** @param {Market} market @param {PreviewRow[]} rows */
function previewTable(market, rows) {
  const isAlike = rows.every(row => row.kwh === rows[0].kwh && row.doneAt === rows[0].doneAt);
  return html`
    ${table('What each priority would get', isAlike ? rows.slice(0, 1) : rows, [
      ['Priority', row => (row.bid === 0 ? 'None' : price(row.bid))],
      ['You get', row => kwh(row.kwh), 'number'],
      ['Done', row => (row.doneAt ? Zone.of(market).time(row.doneAt) : '–'), 'number'],
      ['At most', row => roughMoney(row.total), 'number'],
    ], '')}
    ${isAlike ? html`<p class="hint">As things stand, a priority would get you no more.</p>` : ''}`;
}

/** @param {Market} market @param {string} [device] With none there is nothing to preview on. */
export function priorityField(market, device) {
  /** @type {unknown} */
  let preview = '';
  let latestAsk = 0;
  const label = `The most you would pay extra for a kWh${market.currency ? `, in ${market.currency}` : ''}`;
  /** @type {((fields: Record<string, string>) => object) | undefined} */
  let termsOf;

  /** @param {HTMLFormElement} form */
  async function update(form) {
    if (!device || !termsOf || !form.querySelector('details')?.open) {
      return;
    }

    const ask = ++latestAsk;
    const terms = termsOf(/** @type {Record<string, string>} */ (Object.fromEntries(new FormData(form))));
    const shown = await send('POST', pathOf(market.id, 'devices', device, 'preview'), terms).then(
      reply => previewTable(market, reply.items),
      error => html`<p class="notice">There is no preview. ${error.message}</p>`);
    preview = ask === latestAsk ? shown : preview;
    refresh();
  }

  /** @param {{ target: HTMLElement }} event */
  function open({ target }) {
    const form = /** @type {HTMLFormElement} */ (target.closest('form'));
    form.onchange = () => update(form);
    update(form);
  }

  /** @param {number} bid @param {typeof termsOf} termsOfFields @param {unknown} otherFields */
  return (bid, termsOfFields, otherFields) => {
    termsOf = termsOfFields;
    return html`
      <details class="wide" @toggle=${open}>
        <summary>Priority: ${bid === 0 ? 'none' : `up to ${price(bid)} a kWh`}</summary>
        <div class="fields">
          ${numberField(label, 'bid', bid, { min: 0, max: market.maxBid, wide: true })}
          <p class="hint wide">Your honest figure is best: you pay only what it took to go ahead of another car, and nothing if there was room.</p>
          <div class="wide">${preview || (device ? html`<p class="hint" role="status">Working out a preview…</p>` : '')}</div>
          ${otherFields}
        </div>
      </details>`;
  };
}
