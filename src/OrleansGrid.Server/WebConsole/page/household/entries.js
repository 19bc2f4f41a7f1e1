import { html } from 'lit-html';
import { amounts, table } from '../parts/blocks.js';
import { Pager } from '../parts/pager.js';
import { Zone } from '../parts/time.js';
import { KINDS } from '../parts/words.js';
/** @import { Entry, Market } from '../replies.js' */

/** A device's own ledger entries, folded away. @param {Market} market @param {string} path */
export function entriesList(market, path) {
  const pager = new Pager(10);
  return async () => {
    /** @type {{ items: Entry[], controls: unknown }} */
    const { items, controls } = await pager.read(`${path}/ledger`);
    const list = table('Your entries', items, [
      ['Time', entry => Zone.of(market).full(entry.at)],
      ['For', entry => html`<bdi>${entry.reason ?? (entry.kind ? KINDS[entry.kind] : entry.correction ? 'Correction' : `Round ${entry.round}`)}</bdi>`],
      amounts('Amount', items, entry => entry.amount),
    ], 'No payments yet.');
    return html`<details><summary>Every payment and correction</summary>${list}${controls}</details>`;
  };
}
