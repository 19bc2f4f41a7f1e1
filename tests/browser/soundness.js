// What must hold on every page, whatever it shows.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import axe from 'axe-core';

const SIZES = { phone: { width: 390, height: 844 }, desk: { width: 1280, height: 900 } };
const JARGON = /\b(rounds?|gates?|shards?|digests?)\b/i;

/** Checks a page at both sizes, in light and dark. If SCREENSHOTS names a folder, it also saves how each looks. */
export async function assertSound(page, name, { isTechnical = false } = {}) {
  const size = page.viewportSize();
  await page.evaluate(axe.source);
  for (const [device, colorScheme] of [['phone', 'light'], ['phone', 'dark'], ['desk', 'dark'], ['desk', 'light']]) {
    await page.setViewportSize(SIZES[device]);
    await page.emulateMedia({ colorScheme });
    await page.evaluate(() => new Promise(resolve => requestAnimationFrame(() => requestAnimationFrame(resolve))));
    if (process.env.SCREENSHOTS) {
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name.replaceAll(/\W+/g, '-')}.${device}.${colorScheme}.png`), fullPage: true, caret: 'initial' });
    }

    // Size and colour do not depend on each other, so axe takes each once.
    if ((device === 'phone') === (colorScheme === 'light')) {
      const { violations } = await page.evaluate(() => window.axe.run({ preload: false, resultTypes: ['violations'] }));
      assert.deepEqual(violations.flatMap(({ id, nodes }) => nodes.map(node => `${id}: ${node.html} ${node.failureSummary}`)), [], `${name}, ${colorScheme}`);
    }

    assert.deepEqual(await page.evaluate(offScreen), [], `${name} on a ${device}`);
  }

  await page.setViewportSize(size);
  if (!isTechnical) {
    assert.doesNotMatch(await page.locator('body').innerText(), JARGON, name);
  }
}

/** Tab must reach every control that shows. */
export async function assertReachableByKeyboard(page, name) {
  const controls = 'a[href], button, input:not([type=radio]), input:checked, select, textarea, summary';
  const count = await page.evaluate(selector => {
    window.unreached = new Set([...document.querySelectorAll(selector)].filter(control => control.checkVisibility() && !control.matches(':disabled')));
    document.addEventListener('focusin', event => window.unreached.delete(event.target));

    // Past the last control the focus may go to the browser's own, so it starts on the first.
    document.activeElement.blur();
    [...window.unreached][0].focus();
    return window.unreached.size;
  }, controls);
  const left = () => page.evaluate(() => [...window.unreached].filter(control => control.checkVisibility()).map(control => control.outerHTML));

  // A field for a time takes a press for each of its parts.
  for (let presses = 0; presses < 4 * count + 10 && (presses % 10 !== 0 || (await left()).length > 0); presses++) {
    await page.keyboard.press('Tab');
  }

  assert.deepEqual(await left(), [], name);
}

function offScreen() {
  const width = document.documentElement.clientWidth;
  const isOff = element => element.checkVisibility() && !element.closest('svg, .u-wrap, .unseen') && element.getBoundingClientRect().right > width + 1;
  const off = [...document.body.querySelectorAll('*')].filter(isOff).map(element => element.outerHTML.replaceAll(/<!--.*?-->/g, '').slice(0, 120));
  return document.documentElement.scrollWidth > width ? ['the page', ...off] : off;
}
