import { html } from 'lit-html';
import { repeat } from 'lit-html/directives/repeat.js';
import { ApiError, get, send } from '../../shell/api.js';
import { card, empty } from '../../parts/blocks.js';
import { copyField, selectField, textField, textIn } from '../../parts/fields.js';
import { action, form } from '../../parts/forms.js';
import { Zone } from '../../parts/time.js';
import { inWords } from '../../parts/words.js';
import { trailCard } from '../trail.js';
/** @import { Market, Page, Right, SignIn } from '../../replies.js' */
/** @import { Screen } from '../../shell/live.js' */

/** @typedef {Right & { id: string }} Operator */

/** @param {string} id */
const pathOfOperator = id => `operators/${encodeURIComponent(id)}`;

/** Who may operate the service, and as what. @returns {Screen} */
export function operatorsScreen() {
  const zone = Zone.of({ timeZone: new Intl.DateTimeFormat().resolvedOptions().timeZone });
  const trail = trailCard('trail', zone);
  /** @type {{ id: string, key: string } | undefined} */
  let issued;

  /** @param {string} id */
  async function issueKey(id) {
    issued = { id, key: (await send('POST', `${pathOfOperator(id)}/keys`)).key };
  }

  /** @param {Operator} operator */
  const row = ({ id, role, market }) => html`
    <li>
      <span><strong>${id}</strong><span class="hint">${inWords(role)} of ${market ?? 'all sites'}</span></span>
      <div class="tools">
        ${action(role === 'viewer' ? 'Make manager' : 'Make viewer', async () => {
          await send('PUT', pathOfOperator(id), { role: role === 'viewer' ? 'manager' : 'viewer', market });
        })}
        ${action('New key', () => issueKey(id), `The key that ${id} has now will stop working. Make a new one?`)}
        ${action('Remove', () => send('DELETE', pathOfOperator(id)), `Remove ${id}?`)}
      </div>
    </li>`;

  /** @param {Operator[]} present @param {Market[]} markets */
  const addForm = (present, markets) => form('Add an operator', async ({ id, role, market }) => {
    if (present.some(operator => operator.id === id.trim())) {
      throw new ApiError(409, `there is already an operator ${id.trim()}`, ['id']);
    }

    await send('PUT', pathOfOperator(id.trim()), { role, market: textIn(market) });
    await issueKey(id.trim());
  }, html`
    ${textField('Name', 'id', undefined, { required: true, wide: true, hint: 'Letters, digits, dots and hyphens. The trail shows it.' })}
    ${selectField('Role', 'role', [['viewer', 'Viewer'], ['manager', 'Manager']], 'viewer')}
    ${selectField('Of', 'market', [['', 'All sites'], ...markets.map(({ id, name }) => /** @type {[string, string]} */ ([id, name ?? id]))], '')}
    <button class="primary wide">Add the operator</button>`);

  return {
    id: '~operators',
    title: 'Operators',
    async load() {
      /** @type {[Page<Operator>, Page<Market>, Page<SignIn>, unknown]} */
      const [operators, markets, signIns, changes] = await Promise.all([get('operators'), get('markets'), get('sign-ins'), trail()]);
      const list = html`<ul class="rows">${repeat(operators.items, operator => operator.id, row)}</ul>`;
      return html`
        <div class="heading"><div><h1>Operators</h1><p class="hint">A viewer reads, and a manager also changes.</p></div></div>
        <div class="columns side-last">
          <div class="stack">
            ${issued ? card('A new key', html`
              <div class="fields">${copyField(`The key of ${issued.id}`, issued.key)}</div><p class="hint">It is shown only now.</p>`) : ''}
            ${card('With a key of their own', operators.items.length === 0 ? empty('There is only the first key so far.') : list)}
            ${changes}
          </div>
          <div class="stack">${card('Add an operator', addForm(operators.items, markets.items))}${signInsCard(zone, signIns.items)}</div>
        </div>`;
    },
  };
}

/** @param {Zone} zone @param {SignIn[]} signIns */
const signInsCard = (zone, signIns) => card('Signed in without a key', signIns.length === 0 ? empty('Nobody is.') : html`
  <ul class="rows">${repeat(signIns, signIn => signIn.id, signIn => html`
    <li>
      <span><bdi>${signIn.operator}</bdi>
        <span class="hint">${signIn.signedInAt ? `Since ${zone.near(signIn.signedInAt)}` : 'A link that is not yet used'}</span></span>
      ${action('Revoke', () => send('DELETE', `sign-ins/${signIn.id}`), 'It will stop working at once. Revoke it?')}
    </li>`)}
  </ul>`);
