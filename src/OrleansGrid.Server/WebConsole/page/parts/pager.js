import { html, nothing } from 'lit-html';
import { get } from '../shell/api.js';
import { refresh } from '../shell/live.js';
/** @import { Page } from '../replies.js' */

/** Walks a list a page at a time. The API only goes forward, so the way back is remembered here. */
export class Pager {
  /** @type {string[]} */
  #trail = [];
  #size;

  /** @param {number} size */
  constructor(size) {
    this.#size = size;
  }

  restart() {
    this.#trail = [];
  }

  /** @param {string} path @param {Record<string, string | number | undefined>} [query] @returns {Promise<{ items: any[], controls: unknown }>} */
  async read(path, query) {
    const trail = this.#trail;
    /** @type {Page<unknown>} */
    const { items, next } = await get(path, { ...query, limit: this.#size, after: trail.at(-1) });
    const back = trail.length > 0 ? () => (this.#trail = trail.slice(0, -1)) : undefined;
    return { items, controls: pageControls(trail.length + 1, back, next ? () => (this.#trail = [...trail, next]) : undefined) };
  }
}

/** Walks a list whose length is known. */
export class Counter {
  #page = 0;
  #size;

  /** @param {number} size */
  constructor(size) {
    this.#size = size;
  }

  /** @param {number} total */
  of(total) {
    const page = this.#page;
    const [start, end] = [page * this.#size, Math.min(total, (page + 1) * this.#size)];
    const back = page > 0 ? () => (this.#page = page - 1) : undefined;
    return { start, end, controls: pageControls(page + 1, back, end < total ? () => (this.#page = page + 1) : undefined) };
  }
}

/** @param {number} page @param {() => unknown} [back] @param {() => unknown} [forward] */
const pageControls = (page, back, forward) => (back || forward
  ? html`<div class="pager" role="group" aria-label="Pages">${turn('Previous', back)}<span>Page ${page}</span>${turn('Next', forward)}</div>`
  : nothing);

/** @param {string} label @param {() => unknown} [move] */
function turn(label, move) {
  const click = () => {
    move?.();
    refresh();
  };
  return html`<button aria-disabled=${!move} @click=${click}>${label}</button>`;
}
