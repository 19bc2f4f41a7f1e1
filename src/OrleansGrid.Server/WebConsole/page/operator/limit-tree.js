import { html, nothing } from 'lit-html';
import { card } from '../parts/blocks.js';
import { count, inOrder } from '../parts/words.js';
import { addressOf } from './links.js';
/** @import { Branch, Load, Market, Root } from '../replies.js' */

/** A larger tree is open only along the way to the chosen limit. */
const MOST_SHOWN_WHOLE = 30;

/** @param {Market} market @param {Load} load */
export function limitTree(market, { tree, limit: chosen }) {
  const children = Map.groupBy(inOrder(tree, branch => branch.id), branch => branch.parent);
  const parents = new Map(tree.map(branch => [branch.id, branch.parent]));
  const open = new Set(tree.length <= MOST_SHOWN_WHOLE ? parents.keys() : []);
  for (let id = /** @type {string | undefined} */ (chosen.id); id; id = parents.get(id)) {
    open.add(id);
  }

  /** @param {string | undefined} parent @returns {unknown} */
  const level = parent => html`
    <ul>
      ${children.get(parent)?.map(branch => html`
        <li>
          ${row(market, branch, branch.id === chosen.id, open.has(branch.id) ? 0 : children.get(branch.id)?.length ?? 0)}
          ${open.has(branch.id) && children.has(branch.id) ? level(branch.id) : nothing}
        </li>`)}
    </ul>`;
  return html`<nav class="tree" aria-label="Tree of limits">${level(undefined)}</nav>`;
}

/** The market's other sites. @param {Market} market @param {string} tab @param {string | undefined} root @param {{ items: Root[], controls: unknown }} roots */
export function rootsCard(market, tab, root, { items, controls }) {
  return items.every(other => other.id === root) && controls === nothing ? nothing : card('Main fuses', html`
    <nav class="tree" aria-label="Root limits">
      <ul>
        ${items.map(other => html`
          <li>
            <a href=${addressOf(market.id, tab, other.id)} aria-current=${other.id === root}>
              <bdi>${other.name ?? other.id}</bdi><span class="hint">${count(other.devices, 'device')}</span>
            </a>
          </li>`)}
      </ul>
    </nav>
    ${controls}`);
}

/** Shows the phase with the least room. @param {Market} market @param {Branch} branch @param {boolean} isChosen @param {number} folded */
function row(market, branch, isChosen, folded) {
  const { amps, allowed } = branch.present;
  const room = allowed.map((most, phase) => most - amps[phase]);
  const phase = room.indexOf(Math.min(...room));
  return html`
    <a href=${addressOf(market.id, 'grid', branch.id)} aria-current=${isChosen}>
      <span>
        <bdi>${branch.name ?? branch.id}</bdi>
        ${!branch.isNew && allowed[phase] < branch.amps ? html`<span class="badge warn">capped</span>` : ''}
        ${folded > 0 ? html`<span class="badge">${folded} below</span>` : ''}
      </span>
      <span class="hint">${branch.isNew ? `${branch.amps} A, in a moment` : `${amps[phase]} / ${allowed[phase]} A`}</span>
      <progress aria-hidden="true" max=${allowed[phase] || 1} value=${amps[phase]}></progress>
    </a>`;
}
