const KEY_ITEM = 'orleansgrid-key';
const PATIENCE_MS = 60_000;

let key = sessionStorage.getItem(KEY_ITEM) ?? localStorage.getItem(KEY_ITEM);

/** A refusal in the service's own words. Status 0 means that there was no answer. */
export class ApiError extends Error {
  /** @param {number} status @param {string} detail @param {string[]} fields The fields that the service found wrong. */
  constructor(status, detail, fields = []) {
    super(detail.charAt(0).toUpperCase() + detail.slice(1) + (detail.endsWith('.') ? '' : '.'));
    this.status = status;
    this.fields = fields;
  }
}

export const hasKey = () => key !== null;

/** Tries a key, and keeps it only if the service knows it. @param {string} candidate @param {boolean} remember Beyond this tab. */
export async function signIn(candidate, remember) {
  forgetKey();
  key = candidate;
  const caller = await get('me');
  (remember ? localStorage : sessionStorage).setItem(KEY_ITEM, candidate);
  return caller;
}

/** Trades an invitation's code for this browser's own key. @param {string} invitation @param {boolean} remember */
export async function accept(invitation, remember) {
  return signIn((await send('POST', 'sign-in', { invitation })).key, remember);
}

/** Has the service revoke this browser's sign-in, if the key is one. The browser forgets it whatever the answer. */
export function signOutOfService() {
  send('DELETE', 'me/sign-in').catch(() => {});
  forgetKey();
}

export function forgetKey() {
  key = null;
  sessionStorage.removeItem(KEY_ITEM);
  localStorage.removeItem(KEY_ITEM);
}

/** A path in a market, with each id escaped. @param {string} market @param {...(string | number)} parts */
export const pathOf = (market, ...parts) => ['markets', market, ...parts].map(encodeURIComponent).join('/');

/** @param {string} path @param {Record<string, string | number | undefined>} query */
export function get(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return send('GET', pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path);
}

/** Gives nothing for a thing that does not exist. @param {string} path */
export const find = path => get(path).catch(error => (error.status === 404 ? undefined : Promise.reject(error)));

/** @param {string} method @param {string} path @param {object} [body] @returns {Promise<any>} */
export async function send(method, path, body) {
  const response = await request(method, path, body instanceof Blob || body === undefined ? body : JSON.stringify(body));
  return response.status === 204 ? undefined : response.json();
}

/** A link cannot carry the key, so the file is fetched and then handed to the browser. @param {string} path @param {string} name */
export async function download(path, name) {
  const file = await (await request('GET', name.endsWith('.csv') ? `${path}?format=csv` : path, undefined, false)).blob();
  const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(file), download: name });
  link.click();
  URL.revokeObjectURL(link.href);
}

/** Shows a page of the API's in a new tab, which is opened first so that it still follows the tap. @param {string} path */
export async function openPage(path) {
  const tab = open() ?? window;
  try {
    tab.location.href = URL.createObjectURL(await (await request('GET', `${path}?format=html`)).blob());
  } catch (error) {
    if (tab !== window) {
      tab.close();
    }

    throw error;
  }
}

/** @param {string} method @param {string} path @param {Blob | string} [body] @param {boolean} timed Files take as long as they take. */
async function request(method, path, body, timed = !(body instanceof Blob)) {
  // The browser would resolve dots, and so send the request to something else.
  const stray = path.split('?')[0].split('/').find(segment => /^\.{0,2}$/.test(segment));
  if (stray !== undefined) {
    throw new ApiError(400, `"${stray}" is not an id`);
  }

  const signal = timed ? AbortSignal.timeout(PATIENCE_MS) : undefined;
  const response = await fetch(`v1/${path}`, { method, body, signal, headers: { Authorization: `Bearer ${key}` } }).catch(() => {
    const silence = navigator.onLine ? 'the service did not answer' : 'you are offline';
    throw new ApiError(0, method === 'GET' ? silence : `${silence}, so the change may or may not have been made`);
  });
  if (!response.ok) {
    /** @type {{ detail?: string, errors?: { field: string }[] }} */
    const problem = await response.json().catch(() => ({}));
    throw new ApiError(response.status, problem.detail ?? `the service answered ${response.status}`, problem.errors?.map(error => error.field));
  }

  return response;
}
