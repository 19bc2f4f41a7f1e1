import { html } from 'lit-html';
import { amounts, table } from '../parts/blocks.js';
import { kwh, money, number, price } from '../parts/words.js';
/** @import { Result } from '../replies.js' */

/** All that a stay costs. @param {Result} result */
export const totalOf = result => result.energyCost + result.payment;

/** Why a stay costs what it does. @param {Result} result */
export const priceSteps = result => html`${energyCost(result)}${congestion(result)}${extraEnergy(result)}`;

/** @param {Result} result */
const extraEnergy = ({ extraKwh }) =>
  (extraKwh && extraKwh >= 0.05 ? html`<p class="hint">${kwh(extraKwh)} came outside the plan, and costs only its energy.</p>` : '');

/** @param {Result} result */
function energyCost({ kwh: energy, energyCost: cost, estimatedKwh }) {
  if (cost === 0 && !estimatedKwh) {
    return '';
  }

  return html`
    <p>The energy costs ${money(cost)}, which is ${price(cost / energy)} a kWh.</p>
    ${estimatedKwh ? html`<p class="notice">No price is known for ${kwh(estimatedKwh)} of it, so the last known day's is used.</p>` : ''}`;
}

/** @param {Result} result */
function congestion({ kwh: energy, payment, energyCost: cost, timingAdjustment, heldKwh, steps }) {
  if (payment === 0) {
    return html`<p>${energy > 0 ? 'There is nothing to pay for priority.' : 'No energy, so nothing to pay.'}</p>`;
  }

  return html`
    <p>Other cars wanted the same room. Each kWh costs the lowest priority that would still have got it, and never more than yours.</p>
    ${table('Price steps', steps, [
      ['kWh', step => number(step.kwh)],
      ['Price', step => (step.price === 0 ? 'free' : money(step.price)), 'number'],
      amounts('Cost', steps, step => step.kwh * step.price),
    ], '')}
    ${heldKwh ? html`<p class="hint">That includes ${kwh(heldKwh)} that was kept for your car when it left.</p>` : ''}
    ${timingAdjustment ? html`<p class="hint">Your priority also changed the hours of your charge, and ${money(timingAdjustment)} evens that out.</p>` : ''}
    <p class="hint">${money(payment)} in all. ${cost === 0 ? "The energy itself is on your supplier's bill." : 'That is on top of the energy.'}</p>`;
}
