/** @import { Market, Outcome } from '../replies.js' */

// Numbers and money follow the browser's locale.
const exact = new Intl.NumberFormat(undefined, { maximumFractionDigits: 9 });
const tenths = new Intl.NumberFormat(undefined, { maximumFractionDigits: 1 });
const hundredths = new Intl.NumberFormat(undefined, { maximumFractionDigits: 2 });
const natural = new Intl.Collator(undefined, { numeric: true });
const LEDGER_DECIMALS = 6;

/** @type {Intl.NumberFormatOptions} */
let ofMoney = { minimumFractionDigits: 2, maximumFractionDigits: 2 };

/** Says which market's money the page is about to show. @param {Market} market */
export function setCurrency({ currency }) {
  ofMoney = currency ? { style: 'currency', currency } : { minimumFractionDigits: 2, maximumFractionDigits: 2 };
}

export const number = exact.format;

/** Never rounded, so that what is shown adds up to the ledger. @param {number} amount */
export const money = amount => amount.toLocaleString(undefined, { ...ofMoney, maximumFractionDigits: LEDGER_DECIMALS });

/** In the currency's own decimals. @param {number} amount */
export const roughMoney = amount => amount.toLocaleString(undefined, ofMoney);

/** For a kWh. @param {number} amount */
export const price = amount => amount.toLocaleString(undefined, { ...ofMoney, maximumFractionDigits: 3 });

/** Exact, and with as many decimals for each as the longest needs, so that a column lines up. @param {number[]} amounts */
export function moneyColumn(amounts) {
  const decimals = Math.max(2, ...amounts.map(amount => amount.toFixed(LEDGER_DECIMALS).split('.')[1].replace(/0+$/, '').length));
  return new Intl.NumberFormat(undefined, { ...ofMoney, minimumFractionDigits: decimals, maximumFractionDigits: decimals }).format;
}

/** @param {number} energy */
export const kwh = energy => `${(energy < 1 ? hundredths : tenths).format(energy)} kWh`;

/** @param {number} watts */
export const kw = watts => `${tenths.format(watts / 1000)} kW`;

/** @param {number} current */
export const amps = current => `${tenths.format(current)} A`;

/** "PutChargerSetting" and "meter-failed" as words. @param {string} name */
export function inWords(name) {
  const words = name.replace(/(?<=[a-z])[A-Z]/g, ' $&').replaceAll('-', ' ').toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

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
