import { find } from '../../shell/api.js';

const LONGEST = 32;

/**
 * An id that reads like the name, and that nothing has yet.
 * @param {string} name @param {string} otherwise For a name with no Latin letter or digit. @param {(id: string) => string[]} pathsOf Those that must be free.
 */
export async function freeId(name, otherwise, pathsOf) {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replace(/[^a-z0-9]+/g, '-');
  const stem = plain.slice(0, LONGEST).replace(/^-|-$/g, '') || otherwise;
  for (let number = 1; ; number++) {
    const id = number === 1 ? stem : `${stem}-${number}`;
    if (!(await Promise.all(pathsOf(id).map(find))).some(Boolean)) {
      return id;
    }
  }
}
