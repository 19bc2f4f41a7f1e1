// A table of prices by weekday and hour, as fields of a form. A row whose price is left empty is dropped.
import { html } from 'lit-html';
import { numberField, selectField, textField, textIn } from '../../parts/fields.js';

/** @typedef {{ price: number, days?: string[], months?: number[], from?: string, to?: string }} WeeklyPrice */

/** @type {[string, string][]} */
const DAYS = [['', 'Every day'], ['mon,tue,wed,thu,fri', 'Monday to Friday'], ['sat,sun', 'Saturday and Sunday']];

/**
 * The first row holds at all times unless it says otherwise, and there is always an empty one to add.
 * @param {string} table @param {string} what @param {WeeklyPrice[]} rows
 */
export function weeklyFields(table, what, rows) {
  /** @type {Partial<WeeklyPrice>[]} */
  const shown = [...rows.length > 0 ? rows : [{}], {}];
  return shown.map((row, place) => {
    const [name, days] = [`${table}-${place}`, row.days?.join(',') ?? ''];
    const isAlways = place === 0 && !row.days && !row.from && !row.to;
    const months = row.months ? `In months ${row.months.join(', ')}` : undefined;
    return html`
      <div class="fields wide" role="group" aria-label="${what} ${place + 1}">
        ${numberField(place === 0 ? `${what} for a kWh` : `Another ${what.toLowerCase()}`, `${name}-price`, row.price,
          { required: table === 'prices' && place === 0, hint: months })}
        ${isAlways ? '' : html`
          ${selectField('On', `${name}-days`, DAYS.some(([known]) => known === days) ? DAYS : [...DAYS, [days, days]], days)}
          ${textField('From', `${name}-from`, row.from, { type: 'time' })}
          ${textField('Until', `${name}-to`, row.to, { type: 'time' })}`}
      </div>`;
  });
}

/**
 * @param {string} table @param {Record<string, string>} fields @param {WeeklyPrice[]} before Their months have no field, and are kept.
 * @returns {WeeklyPrice[]}
 */
export function weeklyRowsOf(table, fields, before) {
  const rows = [];
  for (let place = 0; `${table}-${place}-price` in fields; place++) {
    const [price, days, from, to] = ['price', 'days', 'from', 'to'].map(part => textIn(fields[`${table}-${place}-${part}`]));
    if (price) {
      rows.push({ price: Number(price), days: days?.split(','), from, to, months: before[place]?.months });
    }
  }

  return rows;
}
