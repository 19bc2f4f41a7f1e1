import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
import { get, send } from '../shell/api.js';
import { card, empty } from '../parts/blocks.js';
import { action } from '../parts/forms.js';
import { Zone } from '../parts/time.js';
/** @import { Market, Page, SignIn } from '../replies.js' */

const KINDS = { browser: 'A browser', invitation: 'An invitation that is not yet used', key: 'A key for scripts' };

/** @param {Market} market @param {string} path An account's. */
export async function signInsCard(market, path) {
  /** @type {Page<SignIn>} */
  const { items } = await get(`${path}/sign-ins`);
  return card('Sign-ins', items.length === 0 ? empty('Nobody is signed in.') : html`
    <ul class="rows">${items.map(signIn => keyed(signIn.id, html`
      <li>
        <span>${KINDS[signIn.kind]}, since ${Zone.of(market).full(signIn.signedInAt ?? signIn.createdAt)}<bdi class="hint">${signIn.browser}</bdi></span>
        ${action('Revoke', () => send('DELETE', `${path}/sign-ins/${signIn.id}`), 'It will stop working at once. Revoke it?')}
      </li>`))}
    </ul>`);
}
