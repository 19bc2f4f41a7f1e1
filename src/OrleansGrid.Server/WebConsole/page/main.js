import { accept, ApiError, forgetKey, get, hasKey, signOutOfService } from './shell/api.js';
import { accountScreen } from './household/account.js';
import { deviceScreen } from './household/device.js';
import { keepForOffline } from './shell/home-screen.js';
import { onKeyRefused, show, stop } from './shell/live.js';
import { showInvitation, showSignIn, showUnreachable } from './shell/sign-in.js';
/** @import { Caller } from './replies.js' */

const RETRY_MS = 3_000;

/** @type {Caller | undefined} */
let caller;

async function route() {
  if (caller?.role === 'operator') {
    // A phone is spared the operator's pages and their libraries.
    const pages = await import('./operator/routes.js').catch(() => showUnreachable('The console could not be loaded. Reload the page.'));
    if (pages && caller) {
      show(pages.operatorScreen(location.hash), signOut);
    }
  } else if (caller?.market && caller.account) {
    show(accountScreen(caller.market, caller.account, location.hash), signOut);
  } else if (caller?.market && caller.device) {
    show(deviceScreen(caller.market, caller.device), signOut);
  }
}

/** @param {Caller} known */
function enter(known) {
  caller = known;
  if (location.hash.startsWith('#invitation=')) {
    dropHash();
  }

  route();
}

/** @param {string} [reason] */
function signOut(reason) {
  caller = undefined;
  stop();
  signOutOfService();
  showSignIn(enter, reason);
}

/** A service that is down says nothing about the key, so that is kept. */
async function enterWithKeptKey() {
  try {
    enter(await get('me'));
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) {
      forgetKey();
      showSignIn(enter, error.message);
    } else {
      showUnreachable(/** @type {Error} */ (error).message);
      setTimeout(enterWithKeptKey, RETRY_MS);
    }
  }
}

/** Keeps a code out of the browser's history. */
function dropHash() {
  history.replaceState(null, '', location.pathname);
}

/** Follows a link from an invitation or from the provider. Returns whether the address was one. */
function followLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  const [invitation, code, failure] = ['invitation', 'signed-in', 'not-signed-in'].map(name => link.get(name));
  if (invitation) {
    stop();
    showInvitation(enter, invitation);
  } else if (code) {
    dropHash();
    accept(code, false).then(enter, error => showSignIn(enter, error.message));
  } else if (failure) {
    dropHash();
    showSignIn(enter, FAILURES.get(failure));
  }

  return Boolean(invitation ?? code ?? failure);
}

/** The link has only a word for it, so that nobody can make the page say what they like. */
const FAILURES = new Map([
  ['unreachable', 'Your organisation\'s sign-in cannot be reached. Try again later.'],
  ['refused', 'Your organisation\'s answer was refused, or came too late. Try again.'],
  ['no-role', 'Your organisation has not given you an operator\'s role here.'],
]);

addEventListener('hashchange', () => followLink() || route());
onKeyRefused(() => signOut('Your key is no longer valid. Sign in again, or ask for a new invitation.'));
if (!followLink()) {
  if (hasKey()) {
    enterWithKeptKey();
  } else {
    showSignIn(enter);
  }
}

keepForOffline();
