import { html } from 'lit-html';
import { ApiError, get, pathOf, send } from '../shell/api.js';
import { invoicesCard } from '../household/invoices.js';
import { signInsCard } from '../household/sign-ins.js';
import { card, heading, table } from '../parts/blocks.js';
import { action, form } from '../parts/forms.js';
import { Pager } from '../parts/pager.js';
import { Zone } from '../parts/time.js';
import { inOrder } from '../parts/words.js';
import { addressOf } from './links.js';
/** @import { Account, Invitation, Market, Page, UnknownTag } from '../replies.js' */

/** The list of accounts, or one of them. @param {Market} market @param {string} [id] */
export function accountsPage(market, id) {
  if (id) {
    return accountPage(market, id);
  }

  /** @param {Record<string, string>} fields */
  async function add(fields) {
    const wanted = fields.id.trim();
    const path = pathOf(market.id, 'accounts', wanted);

    // A PUT would replace it.
    if (await get(path).catch(error => (error.status === 404 ? undefined : Promise.reject(error)))) {
      throw new ApiError(409, `there is already an account ${wanted}`, ['id']);
    }

    await send('PUT', path, bodyOf(fields));
    location.hash = addressOf(market.id, 'accounts', wanted);
  }

  const pager = new Pager(50);
  return async () => {
    /** @type {[{ items: Account[], controls: unknown }, Page<UnknownTag>]} */
    const [{ items, controls }, unknown] = await Promise.all([pager.read(pathOf(market.id, 'accounts')), get(pathOf(market.id, 'unknown-tags'))]);
    const list = table('List of accounts', inOrder(items, account => account.id), [
      ['Id', account => html`<a href=${addressOf(market.id, 'accounts', account.id)}>${account.id}</a>`],
      ['Name', account => html`<bdi>${account.erased ? 'Erased' : account.name}</bdi>`],
      ['Devices', account => account.devices.join(', ')],
      ['Tags', account => account.tags.length, 'number'],
    ], 'This market has no accounts yet.');
    const tags = table('List of unknown tags', unknown.items, [
      ['Tag', shown => html`<bdi>${shown.tag}</bdi>`],
      ['Shown at', shown => shown.device],
      ['When', shown => Zone.of(market).full(shown.at)],
    ], 'No tag has been refused.');
    return html`
      ${heading(market, market.name ?? market.id, 'The people who are billed. Open one to invite them.')}
      <div class="columns side-last">
        <div class="stack">${card('Accounts', html`${list}${controls}`)}${card('Unknown tags', tags)}</div>
        ${card('New account', form('New account', add, html`
          <label class="wide">Id, which is never erased <input name="id" required autocapitalize="none" spellcheck="false"></label>
          ${accountFields()}
          <button class="primary wide">Add</button>`))}
      </div>`;
  };
}

/** @param {Market} market @param {string} id */
function accountPage(market, id) {
  const path = pathOf(market.id, 'accounts', id);
  /** @type {Invitation | undefined} */
  let invitation;

  /** @param {Record<string, string>} fields */
  async function save(fields) {
    await send('PUT', path, bodyOf(fields));
    return 'Saved.';
  }

  async function invite() {
    invitation = await send('POST', `${path}/invitations`);
  }

  return async () => {
    /** @type {[Account, unknown, unknown]} */
    const [account, invoices, signIns] = await Promise.all([get(path), invoicesCard(market, path), signInsCard(market, path)]);
    const erase = action('Erase', () => send('DELETE', path), `Erase the name, tags and notes of ${id} for good? Its invoices keep their figures.`);
    return html`
      <div class="narrow">
        ${heading(market, account.name ?? id, account.erased ? 'This account has been erased.' : `Account ${id}`)}
        ${account.erased ? invoices : html`
          <div class="columns">
            <div class="stack">
              ${card('Details', form('Details', save, html`${accountFields(account)}<button class="primary wide">Save</button>`), erase)}
              ${card('Invitation', invitationOf(market, invitation), action('Invite', invite))}
            </div>
            <div class="stack">${invoices}${signIns}</div>
          </div>`}
      </div>`;
  };
}

/** @param {Market} market @param {Invitation} [invitation] */
const invitationOf = (market, invitation) => (invitation ? html`
  <img alt="The link as a QR code" width="220" height="220" src="data:image/svg+xml,${encodeURIComponent(invitation.qrCode)}">
  <label>Link <input readonly .value=${invitation.link}></label>
  <p class="hint">It signs in one browser, until ${Zone.of(market).full(invitation.expiresAt)}. It is shown only now.</p>`
  : html`<p class="hint">An invitation is a link that signs in one browser.</p>`);

/** @param {Account} [account] */
const accountFields = account => html`
  <label class="wide">Name <input name="name" value=${account?.name ?? ''}></label>
  <label class="wide">Address or note, for invoices <textarea name="note" rows="2" .defaultValue=${account?.note ?? ''}></textarea></label>
  <label class="wide">Devices, with commas between <input name="devices" autocapitalize="none" value=${account?.devices.join(', ') ?? ''}></label>
  <label class="wide">Tags, with commas between <input name="tags" autocapitalize="none" value=${account?.tags.join(', ') ?? ''}></label>`;

/** @param {Record<string, string>} fields */
const bodyOf = ({ name, note, devices, tags }) => ({ name: name || undefined, note: note || undefined, devices: listOf(devices), tags: listOf(tags) });

/** @param {string} text */
const listOf = text => text.split(',').map(item => item.trim()).filter(Boolean);
