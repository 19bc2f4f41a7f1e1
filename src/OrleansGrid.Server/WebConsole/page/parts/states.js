// What each state of a charger is called, and why it is so: once for the operator, and once for the driver.
import { html } from 'lit-html';
import { amps, inWords, kw, kwh } from './words.js';
/** @import { State } from '../replies.js' */

/** @typedef {{ name: string, tone: '' | 'good' | 'warn' | 'bad', operator: string, driver: string }} Wording */

/** @type {Record<string, Wording>} */
const STATES = {
  'charging': {
    name: 'Charging',
    tone: 'good',
    operator: 'It may take up to AMPS.',
    driver: 'Your car is charging.',
  },
  'allowed': {
    name: 'Allowed',
    tone: 'good',
    operator: 'It may take AMPS. It is not on OCPP, so nothing shows whether it does.',
    driver: 'Your car may charge at AMPS now.',
  },
  'starting': {
    name: 'Getting ready',
    tone: '',
    operator: 'A car is here, and its charge is being started or planned.',
    driver: 'Your charge is being started or planned.',
  },
  'never-connected': {
    name: 'Not connected yet',
    tone: '',
    operator: 'No charger has connected here yet, and nothing is booked.',
    driver: 'Your charger has not connected yet, and nothing is booked.',
  },
  'offline': {
    name: 'Offline',
    tone: 'bad',
    operator: 'The charger does not answer, so check its power and its network.',
    driver: 'Your charger is offline, so it cannot follow your plan. Tell the caretaker if this lasts.',
  },
  'faulted': {
    name: 'Fault',
    tone: 'bad',
    operator: 'The charger reports a fault (FAULT), and gives no current until that clears.',
    driver: 'Your charger has a fault (FAULT), and is not charging. Tell the caretaker.',
  },
  'out-of-use': {
    name: 'Out of use',
    tone: 'warn',
    operator: 'The socket has been taken out of use.',
    driver: 'Your charger has been taken out of use. Ask the caretaker.',
  },
  'unplugged': {
    name: 'Unplugged',
    tone: '',
    operator: 'No car is plugged in.',
    driver: 'Your car is not plugged in.',
  },
  'needs-tag': {
    name: 'Needs a tag',
    tone: 'warn',
    operator: 'A car is plugged in, and its driver has shown no tag.',
    driver: 'Show your tag to the charger to start.',
  },
  'unknown-tag': {
    name: 'Unknown tag',
    tone: 'warn',
    operator: 'A tag that is on no account was refused, and you can assign it under People.',
    driver: 'The charger does not know the tag that was shown. Ask the caretaker to add it to your account.',
  },
  'stopped': {
    name: 'Stopped',
    tone: '',
    operator: 'Somebody stopped the charge, and the car is still plugged in.',
    driver: 'The charge was stopped. Plug in again to start another.',
  },
  'booked': {
    name: 'Starts later',
    tone: '',
    operator: 'The driver has asked for the charge to begin later.',
    driver: 'Your charge waits for the start time that you set.',
  },
  'done': {
    name: 'Done',
    tone: 'good',
    operator: 'The car has had all the energy that its driver asked for.',
    driver: 'Your car has had all that you asked for.',
  },
  'full': {
    name: 'Full',
    tone: 'good',
    operator: 'The car has stopped taking current, as a full one does.',
    driver: 'Your car is full, or has reached the limit that is set in it.',
  },
  'asleep': {
    name: 'Car takes nothing',
    tone: 'warn',
    operator: 'The car takes none of what it is offered, since it is asleep, on its own timer, or came full.',
    driver: 'Your car takes none of what it is offered. If it is not full, wake it and turn its timer off.',
  },
  'held-back': {
    name: 'Held back',
    tone: 'warn',
    operator: 'The charger does not pass on its current, so turn off its own schedule and allow remote starts.',
    driver: 'Your charger holds the current back. Turn off any schedule that is set in it.',
  },
  'cheap-hours': {
    name: 'Waiting for cheap hours',
    tone: '',
    operator: 'The plan charges this car later, when energy is cheaper.',
    driver: 'Your car is waiting for cheaper hours.',
  },
  'outbid': {
    name: 'Outbid',
    tone: 'warn',
    operator: 'The fuse is full, and cars with a higher priority go first.',
    driver: 'There is not room for every car, and others have a higher priority than yours.',
  },
  'queued': {
    name: 'Waiting its turn',
    tone: '',
    operator: 'The cars take turns on the fuse, and this one comes later.',
    driver: 'The cars take turns, and yours comes later.',
  },
  'building-load': {
    name: 'Building load',
    tone: 'warn',
    operator: 'The building takes so much of the fuse that there is no room for this car.',
    driver: 'The building needs the power just now. Your car goes on when it needs less.',
  },
  'meter-failed': {
    name: 'No meter reading',
    tone: 'bad',
    operator: 'The meter gives no reading that can be believed, and the safe share has no room for this car.',
    driver: "The building's meter is not working, so charging is held down for safety.",
  },
  'utility-cap': {
    name: 'Utility cap',
    tone: 'warn',
    operator: 'The utility has capped the site, which leaves no room for this car.',
    driver: 'The grid company has asked the site to use less for now.',
  },
  'operator-cap': {
    name: 'Capped',
    tone: 'warn',
    operator: 'A cap that an operator set leaves no room for this car.',
    driver: 'The caretaker has limited charging for now.',
  },
  'no-room': {
    name: 'No room',
    tone: 'warn',
    operator: 'The fuse is too small for this car, or its room is kept for chargers that cannot be lowered.',
    driver: 'There is no room on the fuse for your car just now.',
  },
  'in-use': {
    name: 'In use',
    tone: '',
    operator: "Somebody else's car is here.",
    driver: "Somebody else's car is on this charger.",
  },
};

/** A later release of the service may have more states than a page that is still open. @param {string} state @returns {Wording} */
export const wordingOf = state => STATES[state] ?? { name: inWords(state), tone: '', operator: '', driver: '' };

/** @param {State} state */
export const stateBadge = ({ state }) => html`<span class="badge ${wordingOf(state).tone}">${wordingOf(state).name}</span>`;

/** @param {State} state @param {'operator' | 'driver'} reader */
export const reasonOf = (state, reader) =>
  wordingOf(state.state)[reader].replace('AMPS', amps(state.amps)).replace('FAULT', () => state.errorCode ?? 'no code');

/** The power, and the energy since the car came. @param {State} state */
export function measuredOf({ watts, kwh: energy }) {
  if (energy === undefined) {
    return watts ? kw(watts) : '';
  }

  return watts === undefined ? kwh(energy) : `${kw(watts)} · ${kwh(energy)}`;
}
