import { html, render } from 'lit-html';
import { accept, ApiError, get, signIn } from './api.js';
import { form } from '../parts/forms.js';
/** @import { Caller } from '../replies.js' */

/** @param {(caller: Caller) => void} enter @param {string} [reason] Why the user is back here. */
export async function showSignIn(enter, reason) {
  /** @param {Record<string, string>} fields */
  async function submit({ key, remember }) {
    // On an iPhone, an app on the home screen does not get the links that are tapped.
    const [, invitation] = key.trim().split('#invitation=');
    if (invitation) {
      enter(await accept(invitation, true));
      return;
    }

    // A header cannot carry other characters, and the browser's refusal would read as an outage.
    if (!/^[ -~]+$/.test(key.trim())) {
      throw new ApiError(401, 'that is not a key; check that you copied all of it, and nothing more', ['key']);
    }

    enter(await signIn(key.trim(), Boolean(remember)));
  }

  showPanel(html`
    <p class="hint">Residents open the link in their invitation, or paste it here. Operators and devices sign in with a key.</p>
    ${reason && html`<p class="notice bad" role="alert">${reason}</p>`}
    ${form('Sign in', submit, html`
      <label class="wide">Key <input name="key" type="password" required autocomplete="current-password"></label>
      <label class="wide check"><input name="remember" type="checkbox"> Stay signed in on this browser</label>
      <button class="primary wide">Sign in</button>`)}
    <a id="provider" href="sign-in/provider" hidden>Sign in with your organisation</a>`);
  document.querySelector('input')?.focus();
  const link = document.getElementById('provider');
  const ways = await get('sign-in').catch(() => ({}));
  link?.toggleAttribute('hidden', !ways.provider);
}

/** It takes a tap, so that a program that only opens the link does not use it up. @param {(caller: Caller) => void} enter @param {string} code */
export function showInvitation(enter, code) {
  showPanel(html`
    <p class="hint">This invitation signs in one browser. Accept it in the one that you will go on using.</p>
    ${form('Invitation', async () => enter(await accept(code, true)), html`<button class="primary wide">Sign in on this browser</button>`)}`);
}

/** For a browser that is signed in, and cannot reach the service. @param {string} reason */
export function showUnreachable(reason) {
  showPanel(html`<p class="notice bad" role="alert">${reason} Chargers go on without this page. It will open when the service answers.</p>`);
}

/** @param {unknown} content */
function showPanel(content) {
  document.title = 'Sign in · OrleansGrid';
  render(html`
    <main class="panel">
      <section class="card">
        <h1 class="brand"><img src="console/icon.svg" alt="" width="36" height="36">OrleansGrid</h1>
        ${content}
      </section>
    </main>`, document.body);
}
