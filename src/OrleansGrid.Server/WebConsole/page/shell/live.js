// Keeps one screen up to date. It asks again a moment after each answer, so a slow service is never asked twice at once.
import { html, render } from 'lit-html';
import { ApiError, get } from './api.js';
import { frame } from './frame.js';
import { setRights } from './rights.js';
import { setNow } from '../parts/time.js';

/**
 * @typedef {object} Screen
 * @property {string} id Screens with one id share their elements, so that focus stays where it was.
 * @property {string} title
 * @property {unknown} [navigation]
 * @property {string} [market] The id of the one that it shows.
 * @property {number} [pauseMs] For a page that changes seldom, and is costly to load.
 * @property {() => Promise<unknown>} load Asks the service, and returns what to show.
 */

const PAUSE_MS = 1_500;
const LONGEST_PAUSE_MS = 10_000;

/** @type {{ screen: Screen, signOut: () => void, content?: unknown, failure?: string } | undefined} */
let shown;
let latestAsk = 0;
let timer = 0;
let keyRefused = () => {};

/** @param {() => void} handler */
export function onKeyRefused(handler) {
  keyRefused = handler;
}

/** @param {Screen} screen @param {() => void} signOut */
export function show(screen, signOut) {
  const isSame = shown?.screen.id === screen.id;
  shown = { screen, signOut, content: isSame ? shown?.content : undefined };
  document.title = `${screen.title} · OrleansGrid`;
  draw();
  if (!isSame) {
    document.querySelector('main')?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }

  refresh();
}

export function stop() {
  shown = undefined;
  setRights(undefined);
  latestAsk++;
  clearTimeout(timer);
}

export async function refresh() {
  const [asker, ask] = [shown, ++latestAsk];
  clearTimeout(timer);
  if (!asker) {
    return;
  }

  const started = performance.now();
  const answer = await load(asker.screen);
  if (ask !== latestAsk) {
    return;
  }

  if (answer.status === 401) {
    keyRefused();
    return;
  }

  // What was last known stays up through an outage, but not for a thing that is gone.
  asker.content = answer.content ?? (answer.status === 404 ? undefined : asker.content);
  asker.failure = answer.failure;

  // A page that is costly to load is loaded less often.
  const pause = Math.min(LONGEST_PAUSE_MS, Math.max(PAUSE_MS, 2 * (performance.now() - started)));
  timer = setTimeout(() => document.hidden || refresh(), answer.failure ? pause : asker.screen.pauseMs ?? pause);
  draw();
}

/** @param {Screen} screen @returns {Promise<{ content?: unknown, failure?: string, status?: number }>} */
async function load(screen) {
  try {
    const caller = await get('me');
    setNow(caller.now);
    setRights(caller, screen.market);
    return { content: await screen.load() };
  } catch (error) {
    if (error instanceof ApiError) {
      return { failure: error.message, status: error.status };
    }

    reportError(error);
    return { failure: `The console could not show this: ${error}` };
  }
}

export function draw() {
  if (!shown) {
    return;
  }

  const { screen, signOut, content, failure } = shown;
  const notice = failure && html`
    <p class="notice bad" role="alert">
      ${failure} ${content ? 'What you see may be out of date. Trying again.' : html`<a href="#/">Back to the start</a>`}
    </p>`;
  const waiting = html`<div class="heading"><h1><bdi>${screen.title}</bdi></h1></div>${failure ? '' : html`<p class="empty" role="status">Loading…</p>`}`;
  render(frame(screen, signOut, notice, content ?? waiting), document.body);
}

document.addEventListener('visibilitychange', () => document.hidden || refresh());
addEventListener('online', refresh);
addEventListener('offline', refresh);
