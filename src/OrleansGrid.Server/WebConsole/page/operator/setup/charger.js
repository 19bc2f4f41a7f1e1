// One charger: what to type into it, whether it has connected, its settings, and what it says.
import { html } from 'lit-html';
import { get, pathOf, send } from '../../shell/api.js';
import { refresh } from '../../shell/live.js';
import { card, empty, light } from '../../parts/blocks.js';
import { copyField, numberField, numberIn, switchField, textField, textIn } from '../../parts/fields.js';
import { action, form } from '../../parts/forms.js';
import { Zone } from '../../parts/time.js';
import { addressOf } from '../links.js';
import { readFuses } from './fuses.js';
import { socketCard } from './socket.js';
/** @import { Device, Limit, Market, Page, Station } from '../../replies.js' */

/** The service gives a password once. The latest stays here, for its charger's page. @type {{ path: string, key: string } | undefined} */
let issued;

/** @param {Market} market @param {string} station */
export async function issuePassword(market, station) {
  const path = pathOf(market.id, 'stations', station);
  issued = { path, key: (await send('POST', `${path}/keys`)).key };
}

/** @param {Station} station */
export function connectionLight({ chargers }) {
  if (chargers.some(charger => charger.inReach)) {
    return light(true, 'Connected');
  }

  return light(false, chargers.some(charger => charger.lastContact) ? 'Offline' : 'Waiting for the charger');
}

/** @param {Market} market @param {string} id */
export function chargerPage(market, id) {
  const path = pathOf(market.id, 'stations', id);
  const frames = framesCard(market, path);
  /** @type {Limit[] | undefined} */
  let fuses;
  return async () => {
    const known = fuses ??= await readFuses(market);
    /** @type {Station} */
    const station = await get(path);
    /** @type {Device[]} */
    const devices = await Promise.all(station.chargers.map(charger => get(pathOf(market.id, 'devices', charger.device))));
    return html`
      ${connectCard(market, station, path)}
      <a class="next" href=${addressOf(market.id, 'setup', 'chargers')}>Add another charger</a>
      <div class="columns">${settingsCard(market, station, path)}
        ${devices.map((device, place) => socketCard(market, device, station.chargers[place], known))}</div>
      ${await frames()}`;
  };
}

/** @param {Market} market @param {Station} station @param {string} path */
function connectCard(market, station, path) {
  const password = issued?.path === path ? issued.key : undefined;
  const address = new URL(`ocpp/${market.id}`, location.href).href.replace(/^http/, 'ws');
  const [{ lastContact, protocol, nameplate }] = station.chargers;
  return card(`Connect ${station.name ?? station.id}`, html`
    <p class="hint">In the charger's own settings, choose OCPP 1.6 JSON or 2.0.1, turn smart charging on and its own schedule off, and type in these.</p>
    <div class="fields">
      ${copyField('Address', station.passwordInUrl ? `${address}/${password ?? 'PASSWORD'}` : address)}
      ${copyField('Identity', station.identity)}
      ${password ? copyField('Password', password) : ''}
    </div>
    <p class="hint">${password ? 'The password is shown only now.' : 'The password was shown once. If it is lost, make a new one.'}</p>
    ${/^(localhost|127\.|\[::1\])/.test(location.hostname)
      ? html`<p class="notice">That address works only on this computer.
          For a real charger, serve on the building's network and open the console there.</p>` : ''}
    ${lastContact ? html`<p class="hint">It was last heard ${Zone.of(market).near(lastContact)}.
      <bdi>${[protocol, nameplate?.firmware].filter(Boolean).join(', firmware ')}</bdi></p>` : ''}
    ${action('Make a new password', () => issuePassword(market, station.id), 'The charger will be offline until you type the new one in. Make it?')}`,
  connectionLight(station));
}

/** @param {Market} market @param {Station} station @param {string} path */
function settingsCard(market, station, path) {
  /** @param {Record<string, string>} fields */
  async function save({ name, identity, amps, passwordInUrl }) {
    const settings = { name: textIn(name), identity: identity.trim(), amps: numberIn(amps), passwordInUrl: Boolean(passwordInUrl) };
    await send('PUT', path, { ...settings, connectors: station.connectors });
    return 'Saved.';
  }

  async function remove() {
    await send('DELETE', path);
    await Promise.all(station.chargers.map(charger => send('DELETE', pathOf(market.id, 'devices', charger.device))));
    location.hash = addressOf(market.id, 'setup', 'chargers');
  }

  return card('Charger', form('Charger', save, html`
    ${textField('Name', 'name', station.name)}
    ${textField('Identity', 'identity', station.identity, { required: true })}
    ${numberField('Amps that its sockets share', 'amps', station.amps, { min: 1, whole: true })}
    ${switchField('It has no field for a password, so that goes in the address', 'passwordInUrl', station.passwordInUrl)}
    <button class="wide">Save the charger</button>`), action('Remove', remove, 'Remove this charger and its sockets? Their bills stay.'));
}

/** They are read only while they are open. @param {Market} market @param {string} path */
function framesCard(market, path) {
  let isOpen = false;

  /** @param {{ target: HTMLDetailsElement }} event */
  function toggle({ target }) {
    isOpen = target.open;
    refresh();
  }

  return async () => {
    /** @type {Page<{ at: string, from: string, text: string }> | undefined} */
    const frames = isOpen ? await get(`${path}/frames`) : undefined;
    const rows = frames?.items.toReversed().map(frame => html`
      <li><strong>${Zone.of(market).time(frame.at)} ${frame.from}</strong> <bdi>${frame.text}</bdi></li>`);
    const list = html`<div class="scroll frames" role="region" aria-label="Frames" tabindex="0"><ul>${rows}</ul></div>`;
    return card('Messages', html`
      <details @toggle=${toggle}>
        <summary>The latest OCPP frames, the newest first</summary>
        ${rows?.length ? list : empty(rows ? 'It has said nothing since the service started.' : 'Loading…')}
      </details>`);
  };
}
