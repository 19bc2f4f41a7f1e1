/** @import { Market, Outcome } from '../replies.js' */

const exact = new Intl.NumberFormat('en-GB', { maximumFractionDigits: 9 });
const cents = new Intl.NumberFormat('en-GB', { minimumFractionDigits: 2, maximumFractionDigits: 6 });
const wholeCents = new Intl.NumberFormat('en-GB', { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const tenths = new Intl.NumberFormat('en-GB', { maximumFractionDigits: 1 });
const natural = new Intl.Collator('en', { numeric: true });

export const number = exact.format;

/** Never rounded, so that what is shown adds up to the ledger. @param {number} amount */
export const money = amount => cents.format(amount);

/** For a glance. The exact amount is always near. @param {number} amount */
export const roughMoney = amount => wholeCents.format(amount);

/** Exact, and with as many decimals for each as the longest needs, so that a column lines up. @param {number[]} amounts */
export function moneyColumn(amounts) {
  const decimals = Math.max(2, ...amounts.map(amount => money(amount).split('.')[1].length));
  return new Intl.NumberFormat('en-GB', { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).format;
}

/** @param {number} energy */
export const kwh = energy => `${tenths.format(energy)} kWh`;

/** @param {number} howMany @param {string} noun */
export const count = (howMany, noun) => `${number(howMany)} ${noun}${howMany === 1 ? '' : 's'}`;

/** Puts house-2 before house-10. @template T @param {T[]} items @param {(item: T) => string} idOf */
export const inOrder = (items, idOf) => items.toSorted((a, b) => natural.compare(idOf(a), idOf(b)));

/** @param {Market} market */
export const isCharging = market => market.mechanism === 'charging';

/** In a cover a bid is a cost, and winners are paid. @param {Market} market */
export const isCover = market => market.mechanism === 'vertex-cover' || market.mechanism === 'dominating-set';

/** @param {{ bid?: number | null, outcome: Outcome }} device */
export function outcomeOf({ bid, outcome }) {
  if (outcome.selected) {
    return outcome.slot ? `Slot ${outcome.slot}` : 'Selected';
  }

  return typeof bid === 'number' ? 'Not selected' : 'No bid';
}

export const KINDS = { energy: 'Energy', congestion: 'Congestion charge' };

/** @type {Record<string, string>} */
export const PURPOSES = {
  'charging': 'Cars share transformers, feeders and fuses.',
  'independent-set': 'Linked devices never run at once.',
  'slots': 'Linked devices never share a slot.',
  'vertex-cover': 'One end of each link is paid to watch it.',
  'dominating-set': 'Every device has a paid gateway in reach.',
};
