import { html, svg } from 'lit-html';
import { card } from '../../parts/blocks.js';
import { amps, kw } from '../../parts/words.js';
import { addressOf } from '../links.js';
/** @import { Live, LivePhase, Market } from '../../replies.js' */

/** @type {Record<string, string>} */
export const METER_FAULTS = {
  silent: 'The meter gives no readings',
  frozen: 'The meter keeps giving the same reading',
  absurd: 'The meter gives a current that cannot be right',
};

/** Each phase's load against what it may carry. @param {Market} market @param {Live} live */
export function phasesCard(market, live) {
  const most = Math.max(1, live.amps, ...live.phases.map(phase => phase.carAmps + Math.max(0, phase.buildingAmps ?? 0)));
  const meterPage = addressOf(market.id, 'setup', 'meter', live.id);
  return card(`${live.name ?? live.id}, ${amps(live.amps)}`, html`
    ${METER_FAULTS[live.meter]
      ? html`<p class="notice bad">${METER_FAULTS[live.meter]}, so the cars have only their safe share. <a href=${meterPage}>Check it</a>.</p>` : ''}
    <ul class="phases" aria-label="Load on each phase">
      ${live.phases.map((phase, place) => html`
        <li><strong>L${place + 1}</strong>${bar(phase, most)}<span class="hint">${wordsOf(phase, live.amps)}</span></li>`)}
    </ul>
    ${live.meter === 'none' ? html`<p class="hint">With no <a href=${meterPage}>meter</a>, the building's own load is not seen.</p>` : ''}`,
  html`<ul class="legend"><li class="building">Building</li><li class="granted">Cars, ${kw(live.watts)}</li></ul>`);
}

/** @param {LivePhase} phase @param {number} most */
function bar({ allowedAmps, carAmps, buildingAmps = 0 }, most) {
  const [building, cars, allowed] = [Math.max(0, buildingAmps), carAmps, allowedAmps].map(current => `${(100 * current) / most}%`);
  return html`
    <svg aria-hidden="true">
      <rect class="building" width=${building} height="100%"/>
      <rect class="granted" x=${building} width=${cars} height="100%"/>
      ${allowedAmps < most ? svg`<line x1=${allowed} x2=${allowed} y2="100%"/>` : ''}
    </svg>`;
}

/** @param {LivePhase} phase @param {number} rating */
function wordsOf({ allowedAmps, carAmps, buildingAmps }, rating) {
  const allowed = `${amps(allowedAmps)}${allowedAmps < rating ? ', capped' : ''}`;
  if (buildingAmps === undefined) {
    return `Cars ${amps(carAmps)} of ${allowed}`;
  }

  const building = buildingAmps < 0 ? `the building generates ${amps(-buildingAmps)}` : `building ${amps(buildingAmps)}`;
  return `${amps(buildingAmps + carAmps)} of ${allowed}: ${building}, cars ${amps(carAmps)}`;
}
