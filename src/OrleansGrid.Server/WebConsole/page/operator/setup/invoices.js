import { html } from 'lit-html';
import { get, pathOf, send } from '../../shell/api.js';
import { card } from '../../parts/blocks.js';
import { linesField, numberField, numberIn, switchField, textIn } from '../../parts/fields.js';
import { form } from '../../parts/forms.js';
/** @import { Invoicing } from '../../replies.js' */
/** @import { Step } from './steps.js' */

/** @type {Step} */
export function invoicesStep(market) {
  const path = pathOf(market.id, 'invoicing');

  /** @param {Record<string, string>} fields */
  async function save({ issuer, footer, taxPercent, addsTax, issueOnDay }) {
    const tax = { taxPercent: numberIn(taxPercent), addsTax: Boolean(addsTax) };
    await send('PUT', path, { ...tax, issuer: textIn(issuer), footer: textIn(footer), issueOnDay: numberIn(issueOnDay) });
    return 'Saved, for the invoices to come.';
  }

  return async () => {
    /** @type {Invoicing} */
    const set = await get(path);
    return card('Invoices', form('Invoices', save, html`
      ${linesField('From: your name, address and tax number', 'issuer', set.issuer)}
      ${linesField('At the foot, such as how to pay', 'footer', set.footer)}
      ${numberField('Tax, in per cent', 'taxPercent', set.taxPercent, { min: 0, max: 100 })}
      ${numberField('Issue them on day', 'issueOnDay', set.issueOnDay, { min: 1, max: 28, whole: true, hint: 'Leave it empty to issue them yourself.' })}
      ${switchField('The tax is not in the prices, so add it on top', 'addsTax', set.addsTax)}
      <button class="primary wide">Save</button>`));
  };
}
