import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { ApiError, find, get, pathOf, send } from '../../shell/api.js';
import { card, empty, heading, table } from '../../parts/blocks.js';
import { moreFields, selectField, textField, textIn } from '../../parts/fields.js';
import { form } from '../../parts/forms.js';
import { Pager } from '../../parts/pager.js';
import { Zone } from '../../parts/time.js';
import { inOrder } from '../../parts/words.js';
import { addressOf } from '../links.js';
import { accountPage, changeAccount } from './account.js';
import { socketsOf } from './sockets.js';
/** @import { Account, Market, Page, UnknownTag } from '../../replies.js' */
/** @import { Sockets } from './sockets.js' */

/** The list of accounts, or one of them. @param {Market} market @param {string} [id] */
export function accountsPage(market, id) {
  if (id) {
    return accountPage(market, id);
  }

  const cards = accountsCards(market);
  return async () => html`${heading(market, market.name ?? market.id, 'The people who are billed. Open one to invite them.')}${await cards()}`;
}

/** @param {Market} market */
export function accountsCards(market) {
  const [pager, readSockets] = [new Pager(50), socketsOf(market)];
  return async () => {
    /** @type {[{ items: Account[], controls: unknown }, Page<UnknownTag>, Sockets]} */
    const [{ items, controls }, unknown, sockets] = await Promise.all([
      pager.read(pathOf(market.id, 'accounts')),
      get(pathOf(market.id, 'unknown-tags')),
      readSockets(),
    ]);
    const accounts = inOrder(items, account => account.name ?? account.id);
    const list = table('List of people', accounts, [
      ['Name', account => html`
        <a href=${addressOf(market.id, 'accounts', account.id)}><bdi>${account.erased ? `Erased, ${account.id}` : account.name ?? account.id}</bdi></a>`],
      ['Sockets', account => html`<bdi>${account.devices.map(sockets.nameOf).join('; ')}</bdi>`],
      ['Tags', account => account.tags.length, 'number'],
    ], 'Nobody has been added yet.');
    return html`
      <div class="columns side-last">
        <div class="stack">${card('People', html`${list}${controls}`)}${unknownTagsCard(market, unknown.items, accounts, sockets)}</div>
        ${newAccountCard(market, sockets, accounts.flatMap(account => account.devices))}
      </div>`;
  };
}

/** @param {Market} market @param {Sockets} sockets @param {string[]} held */
function newAccountCard(market, sockets, held) {
  /** @param {Record<string, string>} fields */
  async function add({ id: given, name, device, tag }) {
    // An id is never erased, so it is not made from the name.
    const id = textIn(given) ?? `p-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
    const path = pathOf(market.id, 'accounts', id);
    if (await find(path)) {
      throw new ApiError(409, `there is already an account ${id}`, ['id']);
    }

    await send('PUT', path, { name: textIn(name), devices: [textIn(device)].filter(Boolean), tags: [textIn(tag)].filter(Boolean) });
    location.hash = addressOf(market.id, 'accounts', id);
  }

  return card('Add a person', form('Add a person', add, html`
    ${textField('Name', 'name', undefined, { required: true, wide: true })}
    ${sockets.field('Their socket', held)}
    ${textField('Their tag', 'tag', undefined, { hint: 'For shared bays' })}
    ${moreFields('More', textField('Customer number', 'id', undefined, { hint: 'It is on their invoices, and is never erased.' }))}
    <button class="primary wide">Add the person</button>`));
}

/** @param {Market} market @param {UnknownTag[]} tags @param {Account[]} accounts @param {Sockets} sockets */
function unknownTagsCard(market, tags, accounts, sockets) {
  /** @type {[string, string][]} */
  const people = accounts.filter(account => !account.erased).map(account => [account.id, account.name ?? account.id]);

  /** @param {string} tag */
  const assign = tag => form(`Assign ${tag}`, ({ account }) => changeAccount(market, account, own => ({ tags: [...own.tags, tag] })), html`
    ${selectField('Whose is it?', 'account', [['', 'Choose'], ...people], '', { required: true })}<button>Assign</button>`);

  return card('Unknown tags', tags.length === 0 ? empty('No tag has been refused.') : html`
    <ul class="rows">${repeat(tags, shown => shown.tag, shown => html`
      <li>
        <span><strong><bdi>${shown.tag}</bdi></strong>
          <span class="hint"><bdi>${sockets.nameOf(shown.device)}</bdi>, ${Zone.of(market).near(shown.at)}</span></span>
        ${assign(shown.tag)}
      </li>`)}
    </ul>`);
}
