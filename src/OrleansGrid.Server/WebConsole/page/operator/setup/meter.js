import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { find, pathOf, send } from '../../shell/api.js';
import { card, empty, figures, light } from '../../parts/blocks.js';
import { newChoice } from '../../parts/choice.js';
import { copyField, moreFields, numberField, numberIn, selectField, textField, textIn } from '../../parts/fields.js';
import { action, form, readingForm } from '../../parts/forms.js';
import { amps } from '../../parts/words.js';
import { addressOf } from '../links.js';
import { METER_FAULTS } from '../live/phases.js';
import { fuseField, readFuses } from './fuses.js';
/** @import { Limit, Market } from '../../replies.js' */
/** @import { Step } from './steps.js' */

/**
 * @typedef {{ url: string, preset?: string, topic?: string, user?: string }} Source
 * @typedef {{ safeAmps: number, marginAmps: number, staleSeconds: number, renewMinutes: number, hasKey: boolean, chargerAmps: number[],
 *   source?: Source, sourceFailure?: string, reading?: { amps: (number | null)[] }, fault?: string }} Meter
 */

const POSTED = 'posted';
const OWN_PATHS = 'own';

/** @type {[string, string][]} */
const KINDS = [
  ['shelly-pro-3em', 'Shelly Pro 3EM'],
  ['shelly-3em', 'Shelly 3EM'],
  ['homewizard', 'HomeWizard P1'],
  ['tasmota', 'Tasmota'],
  ['dsmr-reader', 'DSMR-reader'],
  [POSTED, 'Another, which sends its own readings'],
];

/** @param {Meter} [meter] */
function kindOf(meter) {
  if (!meter) {
    return KINDS[0][0];
  }

  return meter.source ? meter.source.preset ?? OWN_PATHS : POSTED;
}

/** @type {Step} */
export function meterStep(market, limit) {
  /** @type {Limit[] | undefined} */
  let fuses;
  /** @type {string | undefined} */
  let key;
  const { choose, show } = newChoice();

  /** @param {string} path */
  async function issueKey(path) {
    key = (await send('POST', `${path}/meter/keys`)).key;
  }

  /** @param {string} path @param {string} kind @param {Meter} [meter] */
  function meterForm(path, kind, meter) {
    const source = kind === kindOf(meter) ? meter?.source : undefined;

    /** @param {Record<string, string>} fields */
    async function save({ url, topic, user, password, safeAmps, marginAmps }) {
      const address = url?.includes('://') ? url.trim() : `http://${url?.trim()}`;
      const given = { url: address, preset: kind === OWN_PATHS ? undefined : kind, topic: textIn(topic), user: textIn(user), password: password || undefined };
      await send('PUT', `${path}/meter`, {
        staleSeconds: meter?.staleSeconds,
        renewMinutes: meter?.renewMinutes,
        safeAmps: Number(safeAmps),
        marginAmps: numberIn(marginAmps),
        source: kind === POSTED ? undefined : { ...source, ...given },
      });
      if (kind === POSTED && !meter?.hasKey) {
        await issueKey(path);
      }

      return 'Saved.';
    }

    /** @type {[string, string][]} */
    const kinds = kindOf(meter) === OWN_PATHS ? [...KINDS, [OWN_PATHS, 'Another, with paths of its own']] : KINDS;
    return form('Meter', save, html`
      ${selectField('Kind of meter', 'kind', kinds, kind, { wide: true, onChange: choose })}
      ${kind === POSTED ? '' : keyed(kind, html`
        ${textField('Address', 'url', source?.url, { required: true, wide: true, hint: 'Such as http://192.168.1.50, or mqtt://192.168.1.10 for a broker' })}
        ${moreFields('Password and topic', html`
          ${textField('User', 'user', source?.user)}
          ${textField('Password', 'password', undefined, { type: 'password', hint: 'Type it again with each change.' })}
          ${textField('MQTT topic', 'topic', source?.topic)}`)}`)}
      ${numberField('Safe amps', 'safeAmps', meter?.safeAmps, { required: true, min: 0, whole: true,
        hint: 'What the cars may have if the meter fails: the fuse less the most that the building takes.' })}
      ${numberField('Margin, in amps', 'marginAmps', meter?.marginAmps ?? 2, { min: 0, whole: true, hint: 'It is always kept free.' })}
      <button class="primary wide">Save the meter</button>`);
  }

  return async () => {
    fuses ??= await readFuses(market);
    const fuse = limit ?? fuses[0]?.id;
    if (!fuse) {
      return empty('A meter measures a fuse, and this site has none yet.');
    }

    const path = pathOf(market.id, 'limits', fuse);
    /** @type {Meter | undefined} */
    const meter = await find(`${path}/meter`);
    const settings = show(chosen => meterForm(path, chosen ?? kindOf(meter), meter));
    const remove = meter && action('Remove', () => send('DELETE', `${path}/meter`), 'With no meter, the cars may take the whole fuse. Remove it?');
    const posting = meter && !meter.source ? html`
      <p class="hint">It posts {"amps": [L1, L2, L3]} every few seconds, with its key as a bearer token.</p>
      <div class="fields">${copyField('It posts to', new URL(`v1/${path}/readings`, location.href).href)}${key ? copyField('Its key', key) : ''}</div>
      ${action('Make a new key', () => issueKey(path), 'The key that it has now will stop working. Make a new one?')}` : '';
    return html`
      ${fuses.length > 1 ? fuseChooser(market, fuses, fuse) : ''}
      <div class="columns even">${card('Meter', settings, remove)}${readingCard(meter, posting)}</div>`;
  };
}

/** @param {Market} market @param {Limit[]} fuses @param {string} chosen */
const fuseChooser = (market, fuses, chosen) => readingForm('Choose the fuse', async ({ limit }) => {
  location.hash = addressOf(market.id, 'setup', 'meter', limit);
}, html`${fuseField('The meter of', 'limit', fuses, chosen)}<button>Show</button>`);

/** @param {Meter | undefined} meter @param {unknown} posting */
function readingCard(meter, posting) {
  if (!meter) {
    return card('Its reading', empty('Save the meter, and its reading appears here.'));
  }

  const { reading, fault, sourceFailure, chargerAmps } = meter;
  const standing = fault && reading ? METER_FAULTS[fault] : 'Waiting for a reading';
  return card('Its reading', html`
    ${sourceFailure ? html`<p class="notice bad">It could not be read: <bdi>${sourceFailure}</bdi></p>` : ''}
    ${reading ? figures(reading.amps.map((current, place) => [`L${place + 1}`, current === null ? '–' : amps(current)])) : ''}
    <p>The cars may have ${chargerAmps.join(', ')} A on the three phases.</p>
    <p class="hint">As a test, start a car. The reading must rise on the phases that its charger is wired to.</p>
    ${posting}`, light(Boolean(reading && !fault), reading && !fault ? 'Live' : standing));
}
