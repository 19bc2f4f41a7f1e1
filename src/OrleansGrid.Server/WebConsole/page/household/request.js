// The one form in which a driver says what they want: how much, by when, and cheapest or now.
import { html } from 'lit-html';
import { ApiError, pathOf, send } from '../shell/api.js';
import { card } from '../parts/blocks.js';
import { numberField, switchField, textField, textIn } from '../parts/fields.js';
import { action, form, newId } from '../parts/forms.js';
import { iso, millis, now, Zone } from '../parts/time.js';
import { priorityField } from './priority.js';
/** @import { Market, Preferences, Session, State } from '../replies.js' */

/** @typedef {Record<string, string>} Fields */

/** @param {Fields} fields @returns {Preferences} */
function preferencesOf({ kwh, bid, readyBy, notBefore, when }) {
  if (when === 'cheapest' && !readyBy) {
    throw new ApiError(422, 'to wait for the cheapest hours, say by when the car must be ready', ['readyBy']);
  }

  return { kwh: Number(kwh), bid: Number(bid), now: when === 'now', readyBy: textIn(readyBy), notBefore: textIn(notBefore) };
}

/** An untouched time keeps its day, which may be further off than tomorrow. @param {Zone} zone @param {string} readyBy @param {Session} [session] */
function departureOf(zone, readyBy, session) {
  if (session && readyBy === zone.clock(session.depart)) {
    return session.depart;
  }

  return iso(zone.next(readyBy || zone.clock(now()), Math.max(now(), millis(session?.arrive ?? 0))));
}

/** @param {Market} market @param {Preferences} terms @param {boolean} needsTime */
const termFields = (market, terms, needsTime) => html`
  ${numberField('How much, in kWh', 'kwh', terms.kwh, { required: true, min: 0 })}
  ${textField('Ready by', 'readyBy', terms.readyBy, { type: 'time', required: needsTime })}
  ${market.score === 'planned' ? whenField(terms.now || !terms.readyBy) : html`<input name="when" type="hidden" value=${terms.now ? 'now' : ''}>`}`;

/** @param {boolean} isNow */
const whenField = isNow => html`
  <div class="wide either" role="radiogroup" aria-label="When to charge">
    <label><input name="when" type="radio" value="cheapest" ?checked=${!isNow}> Cheapest</label>
    <label><input name="when" type="radio" value="now" ?checked=${isNow}> Now</label>
  </div>`;

/** @param {Preferences} usual */
const notBeforeField = usual => textField('Never start before', 'notBefore', usual.notBefore, { type: 'time', hint: 'Optional' });

/**
 * It changes the present charge if there is one. Otherwise a charger on OCPP waits for its car, and any other starts at once.
 * @param {Market} market @param {string} device @param {string} preferencesPath
 */
export function requestCard(market, device, preferencesPath) {
  const zone = Zone.of(market);
  const priority = priorityField(market, device);

  /** @param {State} state @param {Preferences} usual @param {Session} [session] */
  return (state, usual, session) => {
    const books = Boolean(session) || !state.onOcpp || (state.state === 'stopped' && state.kwh !== undefined);
    const path = pathOf(market.id, 'devices', device, 'sessions', session?.id ?? newId());
    const terms = session ? { kwh: session.askedKwh, bid: session.bid, now: session.now, readyBy: zone.clock(session.depart) } : usual;

    /** @param {Fields} fields */
    async function submit(fields) {
      const wanted = preferencesOf({ notBefore: usual.notBefore ?? '', ...fields });
      if (books) {
        const depart = departureOf(zone, fields.readyBy, session);
        await send('PUT', path, { kwh: wanted.kwh, bid: wanted.bid, now: wanted.now, depart, arrive: session?.arrive, name: session?.name });
      }

      if (!books || fields.always) {
        await send('PUT', preferencesPath, wanted);
      }

      return books ? 'Your plan is up to date.' : 'Saved. It applies each time that you plug in.';
    }

    /** @param {Fields} fields */
    const stillWanted = fields => ({
      kwh: Math.max(0, Number(fields.kwh) - (session?.grantedKwh ?? 0)),
      depart: departureOf(zone, fields.readyBy, session),
      arrive: session?.state === 'booked' ? session.arrive : undefined,
      now: fields.when === 'now',
    });

    const stop = session && action(session.state === 'booked' ? 'Cancel' : 'Stop', () => send('DELETE', path), 'End this charge now?');
    return card(books ? 'This charge' : 'When you plug in', form(`Your charge on ${device}`, submit, html`
      ${termFields(market, terms, books)}
      ${priority(terms.bid, stillWanted, books ? '' : notBeforeField(usual))}
      ${books ? switchField('Use this each time I plug in', 'always', false) : ''}
      <button class="primary wide">${books ? (session ? 'Update' : 'Start charging') : 'Save'}</button>`), stop, `What you want on ${device}`);
  };
}

/** For a driver who has only a tag, while their car is on no bay. @param {Market} market @param {string} preferencesPath */
export function tagCard(market, preferencesPath) {
  const priority = priorityField(market);

  /** @param {Fields} fields */
  async function submit(fields) {
    await send('PUT', preferencesPath, preferencesOf(fields));
    return 'Saved. It applies each time that you show your tag.';
  }

  return (/** @type {Preferences} */ usual) => card('When you show your tag', form('Your tag', submit, html`
    ${termFields(market, usual, false)}
    ${priority(usual.bid, undefined, notBeforeField(usual))}
    <button class="primary wide">Save</button>`));
}
