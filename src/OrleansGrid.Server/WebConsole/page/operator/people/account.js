import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { download, get, pathOf, send } from '../../shell/api.js';
import { invoicesCard } from '../../household/invoices.js';
import { signInsCard } from '../../household/sign-ins.js';
import { card, heading } from '../../parts/blocks.js';
import { copyField, linesField, textField, textIn } from '../../parts/fields.js';
import { action, form } from '../../parts/forms.js';
import { Zone } from '../../parts/time.js';
import { addressOf, deviceLink } from '../links.js';
import { socketsOf } from './sockets.js';
/** @import { Account, Invitation, Market } from '../../replies.js' */
/** @import { Sockets } from './sockets.js' */

/** A PUT replaces the whole account, so it is read first. @param {Market} market @param {string} id @param {(account: Account) => Partial<Account>} change */
export async function changeAccount(market, id, change) {
  const path = pathOf(market.id, 'accounts', id);
  /** @type {Account} */
  const account = await get(path);
  await send('PUT', path, { ...account, ...change(account) });
}

/** @param {Market} market @param {string} id */
export function accountPage(market, id) {
  const [path, readSockets] = [pathOf(market.id, 'accounts', id), socketsOf(market)];
  /** @type {Invitation | undefined} */
  let invitation;

  /** @param {Record<string, string>} fields */
  async function save({ name, note }) {
    await changeAccount(market, id, () => ({ name: textIn(name), note: textIn(note) }));
    return 'Saved.';
  }

  async function invite() {
    invitation = await send('POST', `${path}/invitations`);
  }

  const leaving = () => card('Leaving', html`
    <p class="hint">When they move out, remove their sockets and tags. Erasing also takes their name and notes out of all that is stored.</p>
    <div class="actions">
      ${action('Export their data', () => download(`${path}/export`, `${id}.json`))}
      ${action('Erase', () => send('DELETE', path), 'Erase their name, tags and notes for good? Their invoices keep their figures.')}
    </div>`);

  return async () => {
    /** @type {[Account, Sockets, unknown, unknown]} */
    const [account, sockets, invoices, signIns] = await Promise.all([get(path), readSockets(), invoicesCard(market, path), signInsCard(market, path)]);
    const standing = html`${account.erased ? 'This account has been erased.' : `Account ${id}`} · <a href=${addressOf(market.id, 'accounts')}>All people</a>`;
    return html`
      <div class="narrow">
        ${heading(market, account.name ?? id, standing)}
        ${account.erased ? invoices : html`
          <div class="columns">
            <div class="stack">
              ${card('Invitation', invitationOf(market, invitation), action('Invite', invite))}
              ${card('Details', form('Details', save, html`
                ${textField('Name', 'name', account.name, { wide: true })}
                ${linesField('Address or note, for invoices', 'note', account.note)}
                <button class="wide">Save</button>`))}
              ${listCard(market, account, 'devices', device => deviceLink(market.id, device, sockets.nameOf(device)),
                sockets.field('Another socket', account.devices))}
              ${listCard(market, account, 'tags', tag => html`<bdi>${tag}</bdi>`, textField('Another tag', 'tag', undefined, { required: true }))}
            </div>
            <div class="stack">${invoices}${signIns}${leaving()}</div>
          </div>`}
      </div>`;
  };
}

/** @param {Market} market @param {Account} account @param {'devices' | 'tags'} list @param {(item: string) => unknown} show @param {unknown} field */
function listCard(market, account, list, show, field) {
  const title = list === 'devices' ? 'Sockets' : 'Tags';

  /** @param {Record<string, string>} fields */
  async function add({ device, tag }) {
    const item = textIn(device ?? tag);
    await changeAccount(market, account.id, own => ({ [list]: item ? [...own[list], item] : own[list] }));
  }

  /** @param {string} item */
  const remove = item => changeAccount(market, account.id, own => ({ [list]: own[list].filter(other => other !== item) }));

  return card(title, html`
    <ul class="rows">${repeat(account[list], item => item, item => html`
      <li>${show(item)}${action('Remove', () => remove(item), 'Take it off their account?')}</li>`)}</ul>
    ${form(`Add to their ${title.toLowerCase()}`, add, html`${field}<button>Add</button>`)}`);
}

/** @param {Market} market @param {Invitation} [invitation] */
const invitationOf = (market, invitation) => (invitation ? html`
  <img alt="The link as a QR code" width="220" height="220" src="data:image/svg+xml,${encodeURIComponent(invitation.qrCode)}">
  <div class="fields">${copyField('Link', invitation.link)}</div>
  <p class="hint">It signs in one browser, until ${Zone.of(market).full(invitation.expiresAt)}. It is shown only now.</p>`
  : html`<p class="hint">An invitation is a link and a QR code that sign in one browser.</p>`);
