import { html } from 'lit-html';
import { find, pathOf, send } from '../../shell/api.js';
import { card, empty, light } from '../../parts/blocks.js';
import { linesField, moreFields, selectField, textField, textIn } from '../../parts/fields.js';
import { action, form } from '../../parts/forms.js';
import { Zone } from '../../parts/time.js';
import { count } from '../../parts/words.js';
import { addressOf } from '../links.js';
import { fuseOptions, readFuses } from './fuses.js';
/** @import { Limit, Market } from '../../replies.js' */
/** @import { Step } from './steps.js' */

/**
 * @typedef {{ url: string, clientId: string, tokenUrl?: string, programId?: string, venName?: string, defaultLimit?: string,
 *   targets?: { target: string, limit: string }[] }} UtilitySettings
 * @typedef {{ settings: UtilitySettings, polledAt?: string, failure?: string, events: number, cappedLimits: string[] }} Utility
 */

/** @type {Step} */
export function utilityStep(market) {
  const path = pathOf(market.id, 'utility');
  /** @type {Limit[] | undefined} */
  let fuses;
  return async () => {
    fuses ??= await readFuses(market);
    /** @type {Utility | undefined} */
    const utility = await find(path);
    const remove = utility && action('Remove', () => send('DELETE', path), 'Stop following the utility, and lift its caps?');
    return html`<div class="columns even">${card('Utility', utilityForm(path, fuses, utility?.settings), remove)}${standingCard(market, path, utility)}</div>`;
  };
}

/** @param {string} path @param {Limit[]} fuses @param {UtilitySettings} [set] */
function utilityForm(path, fuses, set) {
  /** @param {Record<string, string>} fields */
  async function save({ url, clientId, clientSecret, tokenUrl, programId, venName, defaultLimit, targets }) {
    // A target's own name may have an equals sign, and a limit's id cannot.
    const pairs = targets.split('\n').filter(line => line.trim()).map(line => /^(.*?)(?:=([^=]*))?$/.exec(line.trim()) ?? []);
    await send('PUT', path, {
      ...set,
      url: url.trim(),
      clientId: clientId.trim(),
      clientSecret,
      tokenUrl: textIn(tokenUrl),
      programId: textIn(programId),
      venName: textIn(venName),
      defaultLimit: textIn(defaultLimit),
      targets: pairs.map(([, target, limit]) => ({ target: textIn(target), limit: textIn(limit) ?? fuses[0]?.id })),
    });
    return 'Saved.';
  }

  return form('Utility', save, html`
    ${textField("The server's address", 'url', set?.url, { required: true, wide: true, type: 'url' })}
    ${textField('Client id', 'clientId', set?.clientId, { required: true })}
    ${textField('Client secret', 'clientSecret', undefined, { required: true, type: 'password', hint: 'Type it again with each change.' })}
    ${selectField('An event with no target caps', 'defaultLimit', [['', 'Nothing'], ...fuseOptions(fuses)],
      set ? set.defaultLimit ?? '' : fuses[0]?.id, { wide: true })}
    ${linesField("The utility's names for this site, one on a line", 'targets', set?.targets?.map(({ target, limit }) => `${target} = ${limit}`).join('\n'))}
    <p class="hint wide">A name stands for the main fuse, unless you add = and another fuse's id.</p>
    ${moreFields('More', html`
      ${textField('Program id', 'programId', set?.programId)}
      ${textField('VEN name', 'venName', set?.venName)}
      ${textField('Address for tokens', 'tokenUrl', set?.tokenUrl, { wide: true, type: 'url' })}`)}
    <button class="primary wide">Save the utility</button>`);
}

/** @param {Market} market @param {string} path @param {Utility} [utility] */
function standingCard(market, path, utility) {
  if (!utility) {
    return card('Its events', empty('No utility is connected.'));
  }

  const { polledAt, failure, events, cappedLimits } = utility;
  return card('Its events', html`
    ${failure ? html`<p class="notice bad">The last try failed: <bdi>${failure}</bdi></p>` : ''}
    ${polledAt ? html`<p>It had ${count(events, 'event')} at ${Zone.of(market).near(polledAt)}.</p>` : ''}
    ${cappedLimits.map(limit => html`<p><a href=${addressOf(market.id, 'grid', limit)}>Its caps on ${limit}</a></p>`)}
    ${action('Ask it now', () => send('POST', `${path}/polls`).then(() => undefined))}`, light(!failure, failure ? 'Not answering' : 'Connected'));
}
