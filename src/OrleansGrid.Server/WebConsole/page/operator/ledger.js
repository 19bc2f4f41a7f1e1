import { html } from 'lit-html';
import { download, get, pathOf, send } from '../shell/api.js';
import { amounts, card, figures, heading, table } from '../parts/blocks.js';
import { action, form, newId, readingAction, readingForm } from '../parts/forms.js';
import { Counter, Pager } from '../parts/pager.js';
import { Zone } from '../parts/time.js';
import { count, isCharging, money, number } from '../parts/words.js';
import { deviceLink } from './links.js';
/** @import { Books, Entry, Market, Settlement } from '../replies.js' */

/** @param {Market} market */
export function ledgerPage(market) {
  const [entries, settlements] = [new Pager(25), new Counter(5)];
  const correction = correctionCard(market);
  let fromRound = 1;

  /** @param {Record<string, string>} fields */
  async function jump(fields) {
    fromRound = Number(fields.fromRound);
    entries.restart();
  }

  return async () => {
    /** @type {[Books, { items: Entry[], controls: unknown }]} */
    const [books, page] = await Promise.all([get(pathOf(market.id, 'books')), entries.read(pathOf(market.id, 'ledger'), { fromRound })]);
    const { start, end, controls } = settlements.of(books.settlements);
    const newestFirst = Array.from({ length: end - start }, (_, place) => books.settlements - start - place);
    const settled = await Promise.all(newestFirst.map(which => get(pathOf(market.id, 'settlements', which))));
    const from = readingForm('Go to a round', jump, html`
      <label class="inline">From round <input name="fromRound" type="number" required min="1" max="999999999" value=${fromRound}></label>
      <button>Show</button>`);
    return html`
      ${heading(market, market.name ?? market.id, 'A positive amount is owed by the device. Entries are never changed.')}
      <div class="columns side-last">
        <div class="stack">
          ${card('Settlements', html`${settlementTable(market, settled)}${controls}`)}
          ${card('Entries', html`${entryTable(market, page.items)}${page.controls}`, from)}
        </div>
        <div class="stack">${booksCard(market, books)}${correction}</div>
      </div>`;
  };
}

/** @param {Market} market @param {Books} books */
function booksCard(market, books) {
  async function closeRound() {
    const round = await send('PUT', pathOf(market.id, 'rounds', books.rounds + 1));
    return `Round ${round.number} closed: ${number(round.selected)} selected, ${money(round.total)} in all.`;
  }

  async function settle() {
    const made = await send('PUT', pathOf(market.id, 'settlements', books.settlements + 1));
    return `Settlement ${made.number}: ${money(made.total)} from ${count(made.entries, 'payment')}.`;
  }

  const saveButton = (/** @type {string} */ list) => readingAction(`Download ${list}`, () => download(pathOf(market.id, list), `${market.id}-${list}.csv`));
  return card('Books', html`
    ${figures([['Rounds', number(books.rounds)], ['Settlements', number(books.settlements)], ['Corrections', number(books.corrections)]])}
    <div class="actions">
      ${isCharging(market) ? '' : action('Close a round', closeRound, `Close round ${books.rounds + 1}? Its outcomes will be binding.`)}
      ${action('Settle now', settle, 'A settlement cannot be undone. Settle all that is unsettled?')}
    </div>
    <div class="actions">${saveButton('ledger')}${saveButton('statements')}</div>`);
}

/** @param {Market} market */
function correctionCard(market) {
  // The name changes only after a success, so that trying again after no answer cannot post twice.
  let name = newId();

  /** @param {Record<string, string>} fields */
  async function post({ device, amount, reason }) {
    const entry = await send('PUT', pathOf(market.id, 'corrections', name), { device: device.trim(), amount: Number(amount), reason });
    name = newId();
    return `Posted ${money(entry.amount)} to ${entry.device}.`;
  }

  return card('Post a correction', html`
    <p class="hint">A new entry that mends a wrong charge. A negative amount is a refund.</p>
    ${form('Correction', post, html`
      <label>Device id <input name="device" required autocapitalize="none" spellcheck="false"></label>
      <label>Amount <input name="amount" type="number" required step="any"></label>
      <label class="wide">Reason <input name="reason" required></label>
      <button class="wide">Post the correction</button>`)}`);
}

/** @param {Market} market @param {Settlement[]} settlements */
const settlementTable = (market, settlements) => table('List of settlements', settlements, [
  ['No.', settlement => number(settlement.number)],
  ['Time', settlement => Zone.of(market).full(settlement.at)],
  ['Digest', settlement => html`<code title=${settlement.digest}>${settlement.digest.slice(0, 12)}</code>`],
  ['To round', settlement => number(settlement.throughRound), 'number'],
  ['Entries', settlement => number(settlement.entries), 'number'],
  amounts('Total', settlements, settlement => settlement.total),
], 'Nothing has been settled yet.');

/** @param {Market} market @param {Entry[]} entries */
const entryTable = (market, entries) => table('List of entries', entries, [
  ['Round', entry => (entry.round ? number(entry.round) : '–')],
  ['Time', entry => Zone.of(market).full(entry.at)],
  ['Device', entry => deviceLink(market.id, entry.device)],
  ['For', entry => html`<bdi>${entry.reason ?? entry.session ?? 'Its outcome'}</bdi>${entry.kind === 'energy' ? ', energy' : ''}`],
  amounts('Amount', entries, entry => entry.amount),
], 'No payments from this round on.');
