import { html } from 'lit-html';
import { card, empty, figures } from '../parts/blocks.js';
import { Zone } from '../parts/time.js';
import { number } from '../parts/words.js';
/** @import { Charger, Market } from '../replies.js' */

/** What a device's charger says of itself. @param {Market} market @param {Charger} charger */
export function chargerCard(market, { inReach, status, errorCode, measured, nameplate, lastContact }) {
  if (!lastContact) {
    return card('Charger', empty('No OCPP charger has connected.'));
  }

  const state = inReach ? status ?? 'Connected' : 'Out of reach';
  return card('Charger', html`
    ${errorCode ? html`<p class="notice">It reports the error <bdi>${errorCode}</bdi>.</p>` : ''}
    ${figures([
      ['Measured', measured ? `${number(Math.round(measured.watts / 100) / 10)} kW` : '–'],
      ['Last contact', Zone.of(market).near(lastContact)],
      ['Firmware', html`<bdi>${nameplate?.firmware ?? '–'}</bdi>`],
    ])}`, html`<span class="badge ${inReach && status !== 'Faulted' ? 'good' : 'warn'}">${state}</span>`);
}
