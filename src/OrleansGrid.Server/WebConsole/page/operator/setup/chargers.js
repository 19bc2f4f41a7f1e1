import { html } from 'lit-html';
import { get, pathOf, send } from '../../shell/api.js';
import { card, table } from '../../parts/blocks.js';
import { numberField, numberIn, selectField, textField, textIn } from '../../parts/fields.js';
import { form } from '../../parts/forms.js';
import { Pager } from '../../parts/pager.js';
import { inOrder } from '../../parts/words.js';
import { addressOf } from '../links.js';
import { chargerPage, connectionLight, issuePassword } from './charger.js';
import { fuseField, readFuses } from './fuses.js';
import { freeId } from './ids.js';
import { WIRINGS } from './socket.js';
/** @import { Limit, Market, Station } from '../../replies.js' */
/** @import { Step } from './steps.js' */

/** A garage's chargers are mostly alike, so the next starts as the last was. @type {Record<string, string>} */
let lastAdded = { sockets: '1', phases: WIRINGS[0][0], maxAmps: '16' };

/** @type {Step} */
export function chargersStep(market, id) {
  if (id) {
    return chargerPage(market, id);
  }

  const pager = new Pager(20);
  /** @type {Limit[] | undefined} */
  let fuses;
  return async () => {
    fuses ??= await readFuses(market);
    const { items, controls } = await pager.read(pathOf(market.id, 'stations'));
    /** @type {Station[]} */
    const stations = await Promise.all(items.map(station => get(pathOf(market.id, 'stations', station.id))));
    const list = table('List of chargers', inOrder(stations, station => station.name ?? station.id), [
      ['Name', station => html`<a href=${addressOf(market.id, 'setup', 'chargers', station.id)}><bdi>${station.name ?? station.id}</bdi></a>`],
      ['Sockets', station => station.chargers.length],
      ['Connection', connectionLight],
    ], 'There are no chargers yet.');
    return html`<div class="columns even">${card('Chargers', html`${list}${controls}`)}${card('Add a charger', addForm(market, fuses))}</div>`;
  };
}

/** @param {Market} market @param {Limit[]} fuses */
const addForm = (market, fuses) => form('Add a charger', fields => add(market, fields), html`
  ${textField('Name', 'name', undefined, { required: true, hint: 'Such as Bay 1' })}
  ${textField('Identity', 'identity', undefined, { hint: 'Only if the charger has one that cannot be changed' })}
  ${numberField('Sockets', 'sockets', Number(lastAdded.sockets), { required: true, min: 1, max: 32, whole: true })}
  ${selectField('Wired to', 'phases', WIRINGS, lastAdded.phases)}
  ${numberField('Most amps on a socket', 'maxAmps', Number(lastAdded.maxAmps), { required: true, min: 6, whole: true })}
  ${numberField('Amps that its sockets share', 'amps', numberIn(lastAdded.amps), { min: 1, whole: true, hint: 'Only if they share a supply' })}
  ${fuseField('Fed from', 'limit', fuses, lastAdded.limit)}
  <button class="primary wide">Add the charger</button>`);

/** @param {Market} market @param {Record<string, string>} fields */
async function add(market, fields) {
  const [name, count] = [fields.name.trim(), Number(fields.sockets)];
  const devicesOf = (/** @type {string} */ id) => (count === 1 ? [id] : Array.from({ length: count }, (_, place) => `${id}.${place + 1}`));
  const pathOfDevice = (/** @type {string} */ device) => pathOf(market.id, 'devices', device);
  const id = await freeId(name, 'charger', candidate => [pathOf(market.id, 'stations', candidate), ...devicesOf(candidate).map(pathOfDevice)]);
  const [connectors, wiring] = [devicesOf(id), { limit: fields.limit, phases: fields.phases.split(','), maxAmps: Number(fields.maxAmps) }];
  try {
    for (const [place, device] of connectors.entries()) {
      await send('PUT', pathOfDevice(device), { ...wiring, name: count === 1 ? name : `${name}, socket ${place + 1}` });
    }

    await send('PUT', pathOf(market.id, 'stations', id), { name, connectors, identity: textIn(fields.identity), amps: numberIn(fields.amps) });
  } catch (error) {
    await Promise.allSettled(connectors.map(device => send('DELETE', pathOfDevice(device))));
    throw error;
  }

  // Until a device is known to be on OCPP, a booking on it is taken to be drawn, and is billed.
  await Promise.all(connectors.map(device => send('PUT', `${pathOfDevice(device)}/charger`, {})));
  await issuePassword(market, id);
  lastAdded = fields;
  location.hash = addressOf(market.id, 'setup', 'chargers', id);
}
