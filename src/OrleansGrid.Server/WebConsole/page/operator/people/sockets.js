// Choosing the sockets that a person holds.
import { get, pathOf } from '../../shell/api.js';
import { selectField, textField } from '../../parts/fields.js';
import { inOrder } from '../../parts/words.js';
/** @import { Device, Market, Page } from '../../replies.js' */

const MOST_LISTED = 200;

/** @typedef {{ nameOf: (id: string) => string, field: (label: string, except?: string[]) => unknown }} Sockets */

/** Reads the market's sockets once for a page. One with too many to list gets a field for an id. @param {Market} market @returns {() => Promise<Sockets>} */
export function socketsOf(market) {
  /** @type {Page<Device> | undefined} */
  let known;
  return async () => {
    const { items, next } = known ??= /** @type {Page<Device>} */ (await get(pathOf(market.id, 'devices'), { limit: MOST_LISTED }));
    const names = new Map(items.map(device => [device.id, device.name ?? device.id]));
    return {
      nameOf: id => names.get(id) ?? id,
      field: (label, except = []) => (next
        ? textField(label, 'device', undefined, { hint: 'Its id' })
        : selectField(label, 'device', [['', 'None'], ...inOrder([...names].filter(([id]) => !except.includes(id)), ([, name]) => name)], '')),
    };
  };
}
