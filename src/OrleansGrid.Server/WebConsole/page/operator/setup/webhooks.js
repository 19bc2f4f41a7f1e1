import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { ApiError, get, pathOf, send } from '../../shell/api.js';
import { card, empty } from '../../parts/blocks.js';
import { copyField, selectField, switchField, textField } from '../../parts/fields.js';
import { action, form } from '../../parts/forms.js';
import { count } from '../../parts/words.js';
import { freeId } from './ids.js';
/** @import { Page } from '../../replies.js' */
/** @import { Step } from './steps.js' */

/** @typedef {{ id: string, server: string, events: string[], waiting: number, failure?: string }} Webhook */

/** @type {Record<string, string>} */
const EVENTS = { 'alarm.raised': 'Alarms', 'plan.short': 'Plans that fall short', 'invoice.issued': 'Invoices' };

/** @type {Step} */
export function webhooksStep(market) {
  const pathOfHook = (/** @type {string} */ id) => pathOf(market.id, 'webhooks', id);
  /** @type {string | undefined} */
  let secret;

  /** @param {Record<string, string>} fields */
  async function add(fields) {
    const events = Object.keys(EVENTS).filter(event => fields[event]);
    if (events.length === 0) {
      throw new ApiError(422, 'choose at least one thing to send');
    }

    const id = await freeId(new URL(fields.url).hostname, 'webhook', candidate => [pathOfHook(candidate)]);
    ({ secret } = await send('PUT', pathOfHook(id), { url: fields.url.trim(), format: fields.format, events }));
  }

  /** @param {Webhook} hook */
  const row = ({ id, server, events, waiting, failure }) => html`
    <li>
      <span>
        <strong><bdi>${server}</bdi></strong>
        <span class="hint">${events.map(event => EVENTS[event] ?? event).join(', ')}</span>
        ${failure ? html`<span class="hint">${count(waiting, 'notice')} not yet delivered: <bdi>${failure}</bdi></span>` : ''}
      </span>
      ${action('Remove', () => send('DELETE', pathOfHook(id)), `Send nothing more to ${server}?`)}
    </li>`;

  return async () => {
    /** @type {Page<Webhook>} */
    const { items } = await get(pathOf(market.id, 'webhooks'));
    return html`
      <div class="columns even">
        ${card('Webhooks', html`
          ${items.length === 0 ? empty('Nothing is sent anywhere yet.') : html`<ul class="rows">${repeat(items, hook => hook.id, row)}</ul>`}
          ${secret ? html`<div class="fields">${copyField('The secret that signs the new one, shown only now', secret)}</div>` : ''}`)}
        ${card('Add a webhook', form('Add a webhook', add, html`
          ${textField('Address', 'url', undefined, { required: true, wide: true, type: 'url' })}
          ${selectField('Send', 'format', [['text', 'One sentence, for a push service'], ['json', 'JSON']], 'text', { wide: true })}
          ${Object.entries(EVENTS).map(([event, label]) => switchField(label, event, event === 'alarm.raised'))}
          <button class="primary wide">Add the webhook</button>`))}
      </div>`;
  };
}
