import { html } from 'lit-html';
import { card, empty, figures } from '../parts/blocks.js';
import { millis, now, Zone } from '../parts/time.js';
import { Timeline, timelineLegend } from '../parts/timeline.js';
import { kwh, roughMoney } from '../parts/words.js';
import { priceSteps, totalOf } from './price.js';
/** @import { Device, Market, Session } from '../replies.js' */

/** @param {Market} market @param {Pick<Device, 'session' | 'maxAmps'>} device */
export function planCard(market, { session, maxAmps }) {
  if (!session) {
    return card('Your plan', empty('No car is plugged in or booked.'));
  }

  const zone = Zone.of(market);
  const timeline = new Timeline(zone, session.arrive, session.depart, 5);
  const [missing, last] = [session.askedKwh - session.kwh, session.schedule.at(-1)];
  const mostAmps = maxAmps ?? Math.max(1, ...session.schedule.map(span => span.amps));
  return card('Your plan', html`
    <p class="headline">${last ? `${kwh(session.kwh)} by ${zone.near(last.to)}` : 'No charging is planned'}</p>
    ${missing < 0.05 ? '' : html`
      <p class="notice">
        That is ${kwh(missing)} less than you asked for. A later time may get you more, and so may a higher bid if others are ahead.
      </p>`}
    <div class="plan">${timeline.strip([{ from: session.arrive, to: session.depart, schedule: session.schedule }], mostAmps)}${timeline.axis()}</div>
    ${timelineLegend}
    ${figures([['So far', kwh(session.grantedKwh)], ['Ready by', zone.near(session.depart)], ['Quote', roughMoney(totalOf(session))]])}
    <details>
      <summary>Why this quote</summary>
      ${priceSteps(session)}
      <p class="hint">The plan and quote count the cars that are here or have booked, and can change when others come.</p>
      ${session.banded && session.payment > 0 ? html`<p class="hint">Its prices are rounded up, so that they give away nobody's bid. Your bill will be exact.</p>` : ''}
    </details>`, html`<span class="badge ${session.ampsNow > 0 ? 'good' : ''}">${stateOf(zone, session)}</span>`);
}

/** @param {Zone} zone @param {Session} session */
function stateOf(zone, session) {
  if (session.ampsNow > 0) {
    return `Charging at ${session.ampsNow} A`;
  }

  const next = session.schedule.find(span => millis(span.from) >= now());
  if (next) {
    return `${session.grantedKwh > 0 ? 'Resumes' : 'Starts'} ${zone.near(next.from)}`;
  }

  return session.kwh > 0 ? 'Finished' : 'Waiting';
}
