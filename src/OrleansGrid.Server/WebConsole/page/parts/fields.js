// The labelled inputs that forms are made of.
import { html, nothing } from 'lit-html';

/** @typedef {{ required?: boolean, hint?: unknown, wide?: boolean }} Look */

/** @param {string} label @param {unknown} input @param {Look} look */
const labelled = (label, input, { hint, wide }) => html`
  <label class=${wide ? 'wide' : ''}>${label} ${input}${hint ? html`<small>${hint}</small>` : ''}</label>`;

/** @param {string} label @param {string} name @param {string | undefined} value @param {Look & { type?: 'url' | 'password' | 'time' }} [look] */
export const textField = (label, name, value, look = {}) => labelled(label, html`
  <input name=${name} type=${look.type ?? 'text'} value=${value ?? ''} ?required=${look.required} spellcheck="false"
    autocomplete=${look.type === 'password' ? 'new-password' : 'off'}>`, look);

/** @param {string} label @param {string} name @param {number | undefined} value @param {Look & { min?: number, max?: number, whole?: boolean }} [look] */
export const numberField = (label, name, value, look = {}) => labelled(label, html`
  <input name=${name} type="number" value=${value ?? ''} ?required=${look.required} min=${look.min ?? nothing} max=${look.max ?? nothing}
    step=${look.whole ? 1 : 'any'} inputmode=${look.min === undefined ? nothing : 'decimal'}>`, look);

/** @param {string} label @param {string} name @param {string | undefined} value */
export const linesField = (label, name, value) =>
  labelled(label, html`<textarea name=${name} rows="2" .defaultValue=${value ?? ''}></textarea>`, { wide: true });

/**
 * @param {string} label @param {string} name @param {[value: string, text: string][]} options @param {string | undefined} chosen
 * @param {Look & { onChange?: (value: string) => void }} [look]
 */
export const selectField = (label, name, options, chosen, look = {}) => labelled(label, html`
  <select name=${name} ?required=${look.required} @change=${(/** @type {{ target: HTMLSelectElement }} */ event) => look.onChange?.(event.target.value)}>
    ${options.map(([value, text]) => html`<option value=${value} ?selected=${value === chosen}>${text}</option>`)}
  </select>`, look);

/** @param {string} label @param {string} name @param {boolean | undefined} isOn */
export const switchField = (label, name, isOn) => html`
  <label class="wide check"><input name=${name} type="checkbox" ?checked=${isOn}> ${label}</label>`;

/** Fields that most people leave alone. @param {string} summary @param {unknown} fields */
export const moreFields = (summary, fields) => html`<details class="wide"><summary>${summary}</summary><div class="fields">${fields}</div></details>`;

/** A value to type in somewhere else. A click selects all of it. @param {string} label @param {string} value */
export const copyField = (label, value) => labelled(label, html`
  <input class="copy" readonly .value=${value} @focus=${(/** @type {{ target: HTMLInputElement }} */ event) => event.target.select()}>`, { wide: true });

/** An empty field is no value. @param {string | undefined} text */
export const numberIn = text => (text ? Number(text) : undefined);

/** @param {string | undefined} text */
export const textIn = text => text?.trim() || undefined;
