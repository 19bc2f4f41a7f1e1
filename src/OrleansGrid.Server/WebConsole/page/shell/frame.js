import { html } from 'lit-html';
import { keyed } from 'lit-html/directives/keyed.js';
/** @import { Screen } from './live.js' */

/** @param {Screen} screen @param {() => void} signOut @param {unknown} notice @param {unknown} content */
export const frame = (screen, signOut, notice, content) => html`
  <button class="skip" @click=${() => document.querySelector('main')?.focus()}>Skip to the content</button>
  <header class="top">
    <a class="brand" href="#/" title="The first page"><img src="console/icon.svg" alt="" width="26" height="26">OrleansGrid</a>
    ${screen.navigation}
    <button class="quiet" @click=${() => signOut()}>Sign out</button>
  </header>
  <main tabindex="-1">${notice}${keyed(screen.id, content)}</main>`;

/** @param {string} name @param {[address: string, label: string, isCurrent: boolean][]} links */
export const tabs = (name, links) => html`
  <nav class="tabs" aria-label=${name}>
    ${links.map(([address, label, isCurrent]) => html`<a href=${address} aria-current=${isCurrent ? 'page' : 'false'}>${label}</a>`)}
  </nav>`;
