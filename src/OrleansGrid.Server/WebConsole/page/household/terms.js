// Energy, time and bid: for this charge, and for each time that the car plugs in.
import { html } from 'lit-html';
import { pathOf, send } from '../shell/api.js';
import { card } from '../parts/blocks.js';
import { action, bidField, form, newId } from '../parts/forms.js';
import { iso, millis, now, Zone } from '../parts/time.js';
/** @import { Device, Market, Preferences } from '../replies.js' */

/** @param {Market} market @param {Pick<Device, 'id' | 'session'>} device @param {Preferences} usual */
export function sessionCard(market, { id, session }, usual) {
  const zone = Zone.of(market);
  const path = pathOf(market.id, 'devices', id, 'sessions', session?.id ?? newId());
  const terms = session ? { kwh: session.askedKwh, bid: session.bid, now: session.now, readyBy: zone.time(session.depart) } : usual;

  /** @param {Record<string, string>} fields */
  async function submit({ kwh, bid, readyBy, when }) {
    // An untouched time keeps its day, which may be further off than tomorrow.
    const start = Math.max(now(), millis(session?.arrive ?? 0));
    const depart = session && readyBy === terms.readyBy ? session.depart : iso(zone.next(readyBy, start));
    await send('PUT', path, { kwh: Number(kwh), bid: Number(bid), now: when === 'now', depart, arrive: session?.arrive, name: session?.name });
    return 'Your plan is up to date.';
  }

  const stop = session && action(session.state === 'booked' ? 'Cancel' : 'Stop', () => send('DELETE', path), 'End this charge now?');
  return card(session ? 'Change this charge' : 'Start a charge', html`
    ${form('This charge', submit, html`
      ${termFields(market, terms, true)}
      <button class="primary wide">${session ? 'Update the plan' : 'Start charging'}</button>`)}
    <p class="hint">
      Bid what a kWh in time is really worth to you. It counts only when cars compete, and a kWh never costs more than your bid on top of the energy.
      ${session?.state === 'running' ? 'A change bills what you have had so far, and plans the rest anew.' : ''}
    </p>`, stop);
}

/** @param {Market} market @param {string} path A device's or an account's. @param {Preferences} usual */
export function preferencesCard(market, path, usual, title = 'Each time you plug in') {
  /** @param {Record<string, string>} fields */
  async function submit({ kwh, bid, readyBy, notBefore, when }) {
    const wanted = { kwh: Number(kwh), bid: Number(bid), now: when === 'now', readyBy: readyBy || undefined, notBefore: notBefore || undefined };
    await send('PUT', `${path}/preferences`, wanted);
    return 'Saved for the next time that you plug in.';
  }

  return card(title, html`
    <p class="hint">Your charger asks for this by itself. The times are optional.</p>
    ${form('Preferences', submit, html`
      ${termFields(market, usual, false)}
      <label>Not before <input name="notBefore" type="time" value=${usual.notBefore ?? ''}></label>
      <button class="wide">Save preferences</button>`)}`);
}

/** @param {Market} market @param {Preferences} terms @param {boolean} needsTime */
const termFields = (market, terms, needsTime) => html`
  <label>Energy, kWh <input name="kwh" type="number" inputmode="decimal" required min="0" step="any" value=${terms.kwh}></label>
  ${bidField(market, 'Bid for a kWh', terms.bid)}
  <label>Ready by <input name="readyBy" type="time" ?required=${needsTime} value=${terms.readyBy ?? ''}></label>
  ${market.score === 'planned' ? whenField(terms) : html`<input name="when" type="hidden" value=${terms.now ? 'now' : ''}>`}`;

/** @param {Preferences} terms */
const whenField = terms => html`
  <label>Charge
    <select name="when">
      <option value="cheapest" ?selected=${!terms.now}>In the cheapest hours</option>
      <option value="now" ?selected=${terms.now}>Now</option>
    </select>
  </label>`;
