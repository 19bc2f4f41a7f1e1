import { get, pathOf } from '../../shell/api.js';
import { selectField } from '../../parts/fields.js';
import { inOrder } from '../../parts/words.js';
/** @import { Limit, Market } from '../../replies.js' */

/** A charger with a supply of its own has a limit that is set with the charger. @param {string} [limit] */
export const isOfStation = limit => limit?.startsWith('ocpp-station:') ?? false;

/** The market's limits but for the chargers' own, the main fuses first. @param {Market} market @returns {Promise<Limit[]>} */
export async function readFuses(market) {
  /** @type {Limit[]} */
  const fuses = [];
  /** @type {string | undefined} */
  let after;
  do {
    const page = await get(pathOf(market.id, 'limits'), { after });
    fuses.push(...page.items.filter((/** @type {Limit} */ limit) => !isOfStation(limit.id)));
    after = page.next ?? undefined;
  } while (after && fuses.length < 1000);

  return inOrder(fuses, fuse => `${fuse.parent ? 1 : 0} ${fuse.name ?? fuse.id}`);
}

/** @param {Limit[]} fuses @returns {[string, string][]} */
export const fuseOptions = fuses => fuses.map(fuse => [fuse.id, `${fuse.name ?? fuse.id}, ${fuse.amps} A`]);

/** @param {string} label @param {string} name @param {Limit[]} fuses @param {string} [chosen] */
export const fuseField = (label, name, fuses, chosen) => selectField(label, name, fuseOptions(fuses), chosen, { required: true });
