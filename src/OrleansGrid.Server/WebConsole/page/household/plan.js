import { html } from 'lit-html';
import { card, figures } from '../parts/blocks.js';
import { millis, now, Zone } from '../parts/time.js';
import { Timeline } from '../parts/timeline.js';
import { kwh, roughMoney } from '../parts/words.js';
import { priceSteps, totalOf } from './price.js';
/** @import { Market, Price, Session, State } from '../replies.js' */

const LEAST_SHORTFALL_KWH = 0.05;

/** The states in which a plan that falls short is not for want of room. */
const BLOCKED = ['offline', 'faulted', 'out-of-use', 'unplugged', 'never-connected', 'asleep', 'held-back', 'needs-tag', 'unknown-tag'];

/** @param {Market} market @param {Session} session @param {State} state @param {Price[]} prices @param {number} [maxAmps] */
export function planCard(market, session, state, prices, maxAmps) {
  const zone = Zone.of(market);
  const timeline = new Timeline(zone, session.arrive, session.depart, 4);
  const mostAmps = maxAmps ?? Math.max(1, ...session.schedule.map(span => span.amps));
  const soFar = state.onOcpp && state.kwh !== undefined ? state.kwh : session.grantedKwh;
  const priceRange = timeline.priceRange(prices);
  return card('Your plan', html`
    <p class="headline">${headlineOf(zone, session, state)}</p>
    ${shortfallOf(zone, session, state)}
    <div class="plan">
      ${timeline.strip([{ from: session.arrive, to: session.depart, schedule: session.schedule }], mostAmps, prices)}${timeline.axis()}
    </div>
    <ul class="legend">
      <li class="granted">Allowed</li><li class="planned">Planned</li>${priceRange ? html`<li class="price">${priceRange}</li>` : ''}
    </ul>
    <progress aria-label="Energy so far" max=${session.askedKwh || 1} value=${soFar}></progress>
    ${figures([
      [state.kwh === undefined ? 'Allowed so far, with no meter reading' : 'Metered so far', `${kwh(soFar)} of ${kwh(session.askedKwh)}`],
      ['Expected cost', roughMoney(totalOf(session))],
    ])}
    ${state.boosted ? html`<p class="hint">The caretaker has put your car first. You pay only for the energy.</p>` : ''}
    <details>
      <summary>Why it costs that</summary>
      ${priceSteps(session)}
      <p class="hint">The plan and the cost count the cars that are here or have booked, and can change when others come.</p>
      ${session.banded && session.payment > 0
        ? html`<p class="hint">Prices are rounded up here, so that they give away nobody's priority. Your bill will be exact.</p>` : ''}
    </details>`, '', `Your plan on ${state.device}`);
}

/** @param {Zone} zone @param {Session} session @param {State} state */
function headlineOf(zone, session, state) {
  const last = session.schedule.at(-1);
  if (!last || millis(last.to) <= now() || state.state === 'full') {
    return last ? 'No more charging is planned' : 'No charging is planned';
  }

  return `${kwh(session.kwh)} by ${zone.near(last.to)}`;
}

/** @param {Zone} zone @param {Session} session @param {State} state */
function shortfallOf(zone, session, { state }) {
  const missing = session.askedKwh - session.kwh;
  if (missing < LEAST_SHORTFALL_KWH || session.quotedUntil || state === 'full' || state === 'starting') {
    return '';
  }

  const remedy = BLOCKED.includes(state) ? '' : 'A later time may get you more, and so may a priority if others are ahead.';
  return html`<p class="notice" role="status">As things stand, your car will be ${kwh(missing)} short by ${zone.near(session.depart)}. ${remedy}</p>`;
}
