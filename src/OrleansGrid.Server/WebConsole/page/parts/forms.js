// Inputs take the service's values as their defaults, so they follow it until the user types, and a refresh never takes what was typed.
import { html, nothing } from 'lit-html';
import { ApiError } from '../shell/api.js';
import { refresh } from '../shell/live.js';
import { mayChange } from '../shell/rights.js';
/** @import { Market } from '../replies.js' */

/** @typedef {(fields: Record<string, string>, form: HTMLFormElement) => Promise<string | void>} Submit Returns what to tell the user. */

/** A form that changes nothing, and reports its own success or refusal. @param {string} name @param {Submit} submit @param {unknown} fields */
export const readingForm = (name, submit, fields) => html`
  <form aria-label=${name || nothing} @submit=${(/** @type {SubmitEvent} */ event) => run(event, submit)}>
    ${fields}
    <p class="said" role="status"></p>
  </form>`;

/** The same for a change. A viewer can read it, and no more. @param {string} name @param {Submit} submit @param {unknown} fields */
export const form = (name, submit, fields) => readingForm(name, submit, mayChange() ? fields : html`<fieldset class="locked" disabled>${fields}</fieldset>`);

/** A form of one button. @param {string} label @param {() => Promise<string | void>} act @param {string} [question] Asked first. */
export const readingAction = (label, act, question) =>
  readingForm('', async () => (!question || confirm(question) ? act() : undefined), html`<button>${label}</button>`);

/** The same for a change, which a viewer is not offered. @type {(...given: Parameters<typeof readingAction>) => unknown} */
export const action = (...given) => (mayChange() ? readingAction(...given) : '');

/** Goes to what the user names, once the service says that it exists. @param {string} label @param {(id: string) => Promise<string>} find */
export const finder = (label, find) => readingForm(label, async ({ id }) => {
  location.hash = await find(id.trim());
}, html`
  <input name="id" type="search" required aria-label=${label} placeholder=${label} autocapitalize="none" spellcheck="false">
  <button>Go</button>`);

/** @param {Market} market @param {string} label @param {number | null | undefined} bid */
export const bidField = (market, label, bid) => html`
  <label>${label} <input name="bid" type="number" inputmode="decimal" required min="0" max=${market.maxBid} step="any" value=${bid ?? ''}></label>`;

/** A name for something new, unlike any other. */
export const newId = () => `console-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;

/** @param {SubmitEvent} event @param {Submit} submit */
async function run(event, submit) {
  event.preventDefault();
  const element = /** @type {HTMLFormElement} */ (event.currentTarget);
  const said = /** @type {HTMLElement} */ (element.querySelector('.said'));

  // Disabling the button would drop the keyboard's focus.
  if (element.ariaBusy) {
    return;
  }

  element.ariaBusy = 'true';
  said.textContent = '';
  markWrong(element, []);
  try {
    const words = await submit(/** @type {Record<string, string>} */ (Object.fromEntries(new FormData(element, event.submitter))), element);
    await refresh();
    element.reset();
    Object.assign(said, { className: 'said good', textContent: words ?? '' });
  } catch (error) {
    Object.assign(said, { className: 'said bad', textContent: /** @type {Error} */ (error).message });
    markWrong(element, error instanceof ApiError ? error.fields : []);
  } finally {
    element.ariaBusy = null;
  }
}

/** @param {HTMLFormElement} element @param {string[]} names */
function markWrong(element, names) {
  for (const input of element.querySelectorAll('input')) {
    input.ariaInvalid = names.some(name => name.split('.').at(-1) === input.name) ? 'true' : null;
  }
}
