import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { find, get, pathOf, send } from '../../shell/api.js';
import { card } from '../../parts/blocks.js';
import { newChoice } from '../../parts/choice.js';
import { moreFields, numberField, numberIn, selectField, textField, textIn } from '../../parts/fields.js';
import { action, form } from '../../parts/forms.js';
import { pricesCard } from '../live/prices.js';
import { weeklyFields, weeklyRowsOf } from './weekly.js';
/** @import { Page, Price } from '../../replies.js' */
/** @import { Step } from './steps.js' */
/** @import { WeeklyPrice } from './weekly.js' */

/**
 * @typedef {{ kind: string, area?: string, url?: string, prices?: WeeklyPrice[], fees?: WeeklyPrice[], taxPercent?: number, exportPrice?: number,
 *   exportsAtFeedPrice?: boolean }} FeedSettings
 */

/** @type {Record<string, { name: string, area?: string }>} */
const KINDS = {
  weekly: { name: 'My own prices' },
  nordpool: { name: 'Nord Pool', area: 'A delivery area, such as NO3' },
  entsoe: { name: 'ENTSO-E', area: "A bidding zone's code, such as 10YFI-1--------U" },
  awattar: { name: 'aWATTar', area: 'at or de' },
  octopus: { name: 'Octopus', area: 'A tariff code, such as E-1R-AGILE-24-10-01-C' },
  openadr: { name: "The utility's OpenADR server" },
};

/**
 * The fees and the tax hold whatever the source is. Its area and address do not.
 * @param {FeedSettings | undefined} saved @param {string} kind @returns {FeedSettings}
 */
const withKind = (saved, kind) => (kind === saved?.kind ? saved : { ...saved, kind, area: undefined, url: undefined, prices: undefined });

/** @type {Step} */
export function pricesStep(market) {
  const path = pathOf(market.id, 'tariff', 'feed');
  const { choose, show } = newChoice();

  /** @param {FeedSettings} set */
  const feedForm = set => form('Prices', async fields => {
    const { failure } = await send('PUT', path, {
      ...set,
      area: textIn(fields.area),
      token: textIn(fields.token),
      prices: weeklyRowsOf('prices', fields, set.prices ?? []),
      fees: weeklyRowsOf('fees', fields, set.fees ?? []),
      taxPercent: numberIn(fields.taxPercent),
      exportPrice: numberIn(fields.exportPrice),
    });
    return failure ? undefined : 'Saved.';
  }, html`
    ${selectField('Prices come from', 'kind', Object.entries(KINDS).map(([kind, { name }]) => [kind, name]), set.kind, { wide: true, onChange: choose })}
    ${keyed(set.kind, html`
      ${KINDS[set.kind].area ? textField('Area', 'area', set.area, { required: true, hint: KINDS[set.kind].area }) : ''}
      ${set.kind === 'entsoe' ? textField('Your token', 'token', undefined, { required: true, type: 'password', hint: 'Type it again with each change.' }) : ''}
      ${set.kind === 'weekly' ? html`
        ${weeklyFields('prices', 'Price', set.prices ?? [])}
        <p class="hint wide">Give another price for the night, say. Where several fit a time, the last holds.</p>` : ''}`)}
    ${moreFields('Grid fee, tax and solar power', html`
      ${weeklyFields('fees', 'Fee', set.fees ?? [])}
      ${numberField('Tax on both, in per cent', 'taxPercent', set.taxPercent || undefined, { min: 0, max: 100 })}
      ${numberField('What an exported kWh earns', 'exportPrice', set.exportPrice)}`)}
    <button class="primary wide">Save the prices</button>`);

  return async () => {
    /** @type {[{ settings: FeedSettings, failure?: string } | undefined, Page<Price>]} */
    const [feed, prices] = await Promise.all([find(path), get(pathOf(market.id, 'prices'))]);
    const settings = show(chosen => feedForm(withKind(feed?.settings, chosen ?? feed?.settings.kind ?? 'weekly')));
    const remove = feed && action('Remove', () => send('DELETE', path), 'Stop adding prices? Those that are known stay.');
    return html`
      ${card('Prices', html`${feed?.failure ? html`<p class="notice bad">The last try failed: <bdi>${feed.failure}</bdi></p>` : ''}${settings}`, remove)}
      ${prices.items.length > 0 ? pricesCard(market, prices.items) : ''}`;
  };
}
