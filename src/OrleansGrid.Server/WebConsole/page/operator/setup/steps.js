// The set-up, as steps that a new site takes in order, and that stay for changing it later.
import { html } from 'lit-html';
import { ApiError, get, pathOf } from '../../shell/api.js';
import { heading } from '../../parts/blocks.js';
import { addressOf } from '../links.js';
import { accountsCards } from '../people/accounts.js';
import { chargersStep } from './chargers.js';
import { invoicesStep } from './invoices.js';
import { meterStep } from './meter.js';
import { pricesStep } from './prices.js';
import { siteStep } from './site.js';
import { utilityStep } from './utility.js';
import { webhooksStep } from './webhooks.js';
/** @import { Market } from '../../replies.js' */

/** @typedef {(market: Market, id?: string) => (latest: Market) => Promise<unknown>} Step */

/** @type {[address: string, label: string, purpose: string, step: Step][]} */
const STEPS = [
  ['site', 'Site', 'Its name, its clock and its fuses.', siteStep],
  ['prices', 'Prices', 'What a kWh costs. Cars are billed this, and are planned into its cheap hours.', pricesStep],
  ['chargers', 'Chargers', 'Add each charger, and type its address and password into it.', chargersStep],
  ['meter', 'Meter', 'If the fuse also feeds the building, a meter lets the cars take whatever is left. Otherwise skip this.', meterStep],
  ['people', 'People', 'Add each resident, and invite them.', accountsCards],
  ['invoices', 'Invoices', 'What the invoices say, and when they are issued.', invoicesStep],
  ['utility', 'Utility', "Let the grid company's OpenADR server cap the site.", utilityStep],
  ['notices', 'Notices', 'Have alarms, plans that fall short and invoices sent to a webhook.', webhooksStep],
];

/** The first so many are what a site needs. */
const GUIDED = 5;

/** @param {Market} market @param {string} [current] @param {string} [id] */
export function setUpPage(market, current = STEPS[0][0], id) {
  const place = STEPS.findIndex(([address]) => address === current);
  if (place < 0) {
    throw new ApiError(404, 'the console has no such page');
  }

  const [, , purpose, step] = STEPS[place];
  const loadStep = step(market, id);
  const [next, nextLabel] = place + 1 < GUIDED
    ? [addressOf(market.id, 'setup', STEPS[place + 1][0]), STEPS[place + 1][1]]
    : [addressOf(market.id), 'the live page'];
  return async () => {
    /** @type {Market} */
    const latest = await get(pathOf(market.id));
    return html`
      <div class="narrow">
        ${heading(latest, latest.name ?? latest.id, purpose)}
        <nav class="steps" aria-label="Set-up">
          ${STEPS.map(([address, label], own) => html`
            <a href=${addressOf(market.id, 'setup', address)} aria-current=${own === place ? 'step' : 'false'}>
              ${own < GUIDED ? `${own + 1}. ` : ''}${label}</a>`)}
        </nav>
        <div class="stack">${await loadStep(latest)}${place < GUIDED ? html`<a class="next" href=${next}>Next: ${nextLabel}</a>` : ''}</div>
      </div>`;
  };
}
