// What the caller may do. The service decides; this only spares a viewer the controls that would be refused.
/** @import { Caller } from '../replies.js' */

/** @type {Caller | undefined} */
let caller;
/** @type {string | undefined} */
let marketInView;

/** @param {Caller | undefined} asking @param {string} [market] */
export function setRights(asking, market) {
  [caller, marketInView] = [asking, market];
}

/** @param {string} [market] With none, of all markets. */
export const manages = market => caller?.rights?.some(right => right.role === 'manager' && (!right.market || right.market === market)) ?? false;

export const mayChange = () => caller?.role !== 'operator' || manages(marketInView);
