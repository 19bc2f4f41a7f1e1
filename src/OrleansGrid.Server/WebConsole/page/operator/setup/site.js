import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { get, pathOf, send } from '../../shell/api.js';
import { manages } from '../../shell/rights.js';
import { card } from '../../parts/blocks.js';
import { numberField, selectField, textField, textIn } from '../../parts/fields.js';
import { form } from '../../parts/forms.js';
import { Counter } from '../../parts/pager.js';
import { fuseOptions, readFuses } from './fuses.js';
import { freeId } from './ids.js';
/** @import { Limit, Market } from '../../replies.js' */
/** @import { Step } from './steps.js' */

/** @param {string} chosen */
export function zoneField(chosen) {
  const zones = [...new Set([...Intl.supportedValuesOf('timeZone'), 'UTC', chosen])];
  return selectField('Time zone', 'timeZone', zones.map(zone => [zone, zone.replaceAll('_', ' ')]), chosen);
}

export function currencyField() {
  const names = new Intl.DisplayNames(undefined, { type: 'currency' });
  /** @type {[string, string][]} */
  const options = Intl.supportedValuesOf('currency').map(code => [code, `${code}, ${names.of(code)}`]);
  return selectField('Currency', 'currency', [['', 'Choose'], ...options], '', { required: true, hint: 'It cannot be changed later.' });
}

/** @type {Step} */
export function siteStep(market) {
  const pages = new Counter(10);

  /** @param {Market} latest */
  const siteForm = latest => form('Site', async ({ name, timeZone, currency }) => {
    await send('PUT', pathOf(market.id), { ...latest, id: undefined, name: textIn(name), timeZone, currency: currency ?? latest.currency });
    return 'Saved.';
  }, html`
    ${textField('Name', 'name', latest.name)}
    ${zoneField(latest.timeZone ?? 'UTC')}
    ${latest.currency ? html`<p class="hint wide">Its books are in ${latest.currency}, which cannot be changed.</p>` : currencyField()}
    <button class="wide">Save the site</button>`);

  return async latest => {
    const fuses = await readFuses(market);
    const { start, end, controls } = pages.of(fuses.length);
    return html`
      ${card('Site', siteForm(latest))}
      ${card('Fuses', html`
        ${repeat(fuses.slice(start, end), fuse => fuse.id, fuse => fuseForm(market, fuses, fuse))}${controls}
        <details ?open=${fuses.length === 0}><summary>Add a fuse or a cable that only some chargers share</summary>${fuseForm(market, fuses)}</details>`)}
      ${manages() ? deleteCard(market) : ''}`;
  };
}

/** @param {Market} market @param {Limit[]} fuses @param {Limit} [fuse] With none, it adds one. */
function fuseForm(market, fuses, fuse) {
  /** @param {Record<string, string>} fields */
  async function submit({ name, amps, parent, removes }) {
    const path = pathOf(market.id, 'limits', fuse?.id ?? await freeId(name, 'fuse', id => [pathOf(market.id, 'limits', id)]));
    if (removes) {
      return confirm(`Remove ${fuse?.name ?? fuse?.id}?`) ? send('DELETE', path) : undefined;
    }

    // Its caps and forecasts are in the same document.
    await send('PUT', path, { ...fuse && await get(path), name: textIn(name), amps: Number(amps), parent: textIn(parent) });
    return 'Saved.';
  }

  const above = fuseOptions(fuses.filter(other => other !== fuse));
  return form(fuse ? `Fuse ${fuse.name ?? fuse.id}` : 'New fuse', submit, html`
    ${textField('Name', 'name', fuse?.name ?? fuse?.id, { required: true })}
    ${numberField('Amps', 'amps', fuse?.amps, { required: true, min: 0, whole: true })}
    ${selectField('Fed from', 'parent', [['', 'The grid'], ...above], fuse ? fuse.parent ?? '' : fuses[0]?.id)}
    <button>${fuse ? 'Save' : 'Add the fuse'}</button>
    <button name="removes" value="yes" formnovalidate ?hidden=${!fuse}>Remove</button>`);
}

/** @param {Market} market */
function deleteCard(market) {
  /** @param {Record<string, string>} fields */
  async function submit({ confirm: typed }) {
    await send('DELETE', `${pathOf(market.id)}?${new URLSearchParams({ confirm: typed.trim() })}`);
    location.hash = '#/';
  }

  return html`
    <details>
      <summary>Delete this site</summary>
      ${card('Delete this site', form('Delete the site', submit, html`
        <p class="wide">Its chargers, people, books and invoices go for good.</p>
        ${textField(`Type ${market.id} to confirm`, 'confirm', undefined, { required: true })}
        <button>Delete it for good</button>`))}
    </details>`;
}
