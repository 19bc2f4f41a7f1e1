import { html } from 'lit-html';
import { pathOf, send } from '../../shell/api.js';
import { card } from '../../parts/blocks.js';
import { moreFields, numberField, selectField, textField } from '../../parts/fields.js';
import { form } from '../../parts/forms.js';
import { addressOf } from '../links.js';
import { freeId } from './ids.js';
import { currencyField, zoneField } from './site.js';
/** @import { Screen } from '../../shell/live.js' */

/** @returns {Screen} */
export const newSiteScreen = () => ({
  id: '~new',
  title: 'A new site',
  load: async () => html`
    <div class="phone">
      <div class="heading"><div><h1>A new site</h1><p class="hint">Then come its prices, chargers, meter and people.</p></div></div>
      ${card('The site', form('New site', create, html`
        ${textField('Name', 'name', undefined, { required: true, wide: true })}
        ${numberField('Main fuse, in amps', 'amps', undefined, { required: true, min: 1, whole: true, wide: true,
          hint: 'What each phase may carry. With no meter, give only what the cars may have.' })}
        ${zoneField(new Intl.DateTimeFormat().resolvedOptions().timeZone)}
        ${currencyField()}
        ${moreFields('More, which cannot be changed later', html`
          ${selectField('Bill ended charges every', 'slotMinutes', [['15', '15 minutes'], ['5', '5 minutes'], ['1', 'minute, for a trial']], '15')}
          ${numberField('Highest priority for a kWh', 'maxBid', 10, { required: true, min: 0.01 })}
          ${numberField('Volts on a phase', 'volts', 230, { required: true, min: 1, whole: true })}`)}
        <button class="primary wide">Create the site</button>`))}
    </div>`,
});

/** @param {Record<string, string>} fields */
async function create({ name, amps, timeZone, currency, slotMinutes, maxBid, volts }) {
  const id = await freeId(name, 'site', candidate => [pathOf(candidate)]);
  const rules = { mechanism: 'charging', score: 'planned', tick: 0.01, maxBid: Number(maxBid), slotMinutes: Number(slotMinutes), volts: Number(volts) };
  const limits = [{ id: 'main', name: 'Main fuse', amps: Number(amps) }];
  await send('POST', pathOf(id, 'import'), { ...rules, name: name.trim(), timeZone, currency, limits });
  location.hash = addressOf(id, 'setup', 'prices');
}
