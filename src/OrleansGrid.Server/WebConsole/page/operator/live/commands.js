import { html } from 'lit-html';
import { ApiError, pathOf, send } from '../../shell/api.js';
import { mayChange } from '../../shell/rights.js';
import { form } from '../../parts/forms.js';
/** @import { Market, State } from '../../replies.js' */

/** The states in which a car has a charging session that can be stopped or boosted. */
const WITH_SESSION = ['charging', 'allowed', 'starting', 'booked', 'done', 'full', 'asleep', 'held-back', 'cheap-hours', 'outbid', 'queued',
  'building-load', 'meter-failed', 'utility-cap', 'operator-cap', 'no-room'];

/** @type {Record<string, string>} */
const QUESTIONS = {
  stop: 'End the charge on NAME?',
  boost: "Charge the car on NAME now and before the others? Its driver pays for the energy, and the priority is at the site's cost.",
  reset: 'Restart the whole charger of NAME? Its cars pause meanwhile.',
};

/** Start, stop, boost, unlock and reset, as far as they apply. @param {Market} market @param {State} state */
export function commands(market, state) {
  const [path, name] = [pathOf(market.id, 'devices', state.device), state.name ?? state.device];

  /** @param {Record<string, string>} fields */
  async function submit({ command }) {
    if (QUESTIONS[command] && !confirm(QUESTIONS[command].replace('NAME', () => name))) {
      return undefined;
    }

    if (command === 'boost' || command === 'end-boost') {
      await send(command === 'boost' ? 'PUT' : 'DELETE', `${path}/boost`);
      return command === 'boost' ? 'Boosted.' : 'The boost has ended.';
    }

    const { status } = await send('POST', `${path}/charger/${command}`);
    if (status !== 'Accepted' && status !== 'Unlocked') {
      throw new ApiError(409, `the charger answered ${status}`);
    }

    return status === 'Unlocked' ? 'Unlocked.' : 'The charger has accepted that.';
  }

  const hasSession = WITH_SESSION.includes(state.state);
  const isConnected = state.onOcpp && state.state !== 'offline' && state.state !== 'never-connected';
  const startOrStop = hasSession && state.state !== 'starting' && state.state !== 'held-back' ? 'stop' : 'start';
  const boost = state.boosted ? 'end-boost' : 'boost';
  return html`<div class="commands">${mayChange() && (hasSession || isConnected) ? form(`Commands for ${state.device}`, submit, html`
    <button name="command" value=${startOrStop} ?hidden=${!isConnected}>${startOrStop === 'stop' ? 'Stop' : 'Start'}</button>
    <button name="command" value=${boost} ?hidden=${!hasSession}>${state.boosted ? 'End boost' : 'Boost'}</button>
    <button name="command" value="unlock" ?hidden=${!isConnected}>Unlock</button>
    <button name="command" value="reset" ?hidden=${!isConnected}>Reset</button>`) : ''}</div>`;
}
