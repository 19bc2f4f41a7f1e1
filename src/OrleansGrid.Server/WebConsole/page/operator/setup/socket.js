import { html } from 'lit-html';
import { pathOf, send } from '../../shell/api.js';
import { card } from '../../parts/blocks.js';
import { numberField, selectField, switchField, textField, textIn } from '../../parts/fields.js';
import { form } from '../../parts/forms.js';
import { deviceLink } from '../links.js';
import { fuseField, isOfStation } from './fuses.js';
/** @import { Charger, Device, Limit, Market } from '../../replies.js' */

/** @type {[string, string][]} */
export const WIRINGS = [
  ['L1,L2,L3', 'All three phases'],
  ['L1', 'L1'], ['L2', 'L2'], ['L3', 'L3'],
  ['L1,L2', 'L1 and L2'], ['L1,L3', 'L1 and L3'], ['L2,L3', 'L2 and L3'],
];

/** How one socket is wired, and how it behaves. @param {Market} market @param {Device} device @param {Charger} charger @param {Limit[]} fuses */
export function socketCard(market, device, { settings }, fuses) {
  const path = pathOf(market.id, 'devices', device.id);

  /** @param {Record<string, string>} fields */
  async function save({ name, phases, maxAmps, limit = device.limit ?? '', fallbackAmps, needsTag }) {
    await send('PUT', path, { name: textIn(name), limit, phases: phases.split(','), minAmps: device.minAmps, maxAmps: Number(maxAmps) });
    await send('PUT', `${path}/charger`, { ...settings, fallbackAmps: Number(fallbackAmps), needsTag: Boolean(needsTag) });
    return 'Saved.';
  }

  return card(device.name ?? device.id, form(`Socket ${device.id}`, save, html`
    ${textField('Name', 'name', device.name)}
    ${selectField('Wired to', 'phases', WIRINGS, device.phases?.join(','))}
    ${numberField('Most amps', 'maxAmps', device.maxAmps, { required: true, min: 1, whole: true })}
    ${isOfStation(device.limit) ? '' : fuseField('Fed from', 'limit', fuses, device.limit)}
    ${numberField('Amps while offline', 'fallbackAmps', settings.fallbackAmps,
      { required: true, min: 0, whole: true, hint: 'They are kept free on the fuse.' })}
    ${switchField('A shared bay, where drivers show a tag', 'needsTag', settings.needsTag)}
    <button class="wide">Save the socket</button>`), deviceLink(market.id, device.id, 'What it is doing'));
}
