import assert from 'node:assert/strict';
import { chromium } from 'playwright-core';

export const PHONE = { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true };

const QUIET = ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
const PATIENCE_MS = Number(process.env.PATIENCE_SECONDS ?? 150) * 1000;

export const launch = () => chromium.launch({ executablePath: process.env.CHROMIUM, args: QUIET });

/** A page that fails its test on any script error, breach of the security policy, or request to another origin. */
export async function openPage(test, browser, url, { otherOrigin, ...options } = {}) {
  // Far from the markets' zones, so that a time shown in the browser's own would be wrong.
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, timezoneId: 'Pacific/Chatham', locale: 'en-GB', ...options });
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on('pageerror', error => faults.push(error.stack));
  page.on('console', message => message.type() === 'error' && !message.text().startsWith('Failed to load') && faults.push(message.text()));
  page.on('request', request => ![new URL(url).origin, otherOrigin].includes(new URL(request.url()).origin) && faults.push(request.url()));
  page.on('dialog', dialog => dialog.accept());
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export async function signIn(page, key) {
  await page.getByLabel('Key', { exact: true }).fill(key);
  await page.keyboard.press('Enter');
}

/** Fills a form's fields by their labels. */
export async function fill(page, name, fields) {
  const form = page.getByRole('form', { name, exact: true });
  for (const [label, value] of Object.entries(fields)) {
    const field = form.getByLabel(new RegExp(`^\\s*${label}`)).first();
    await (await field.evaluate(element => element.localName) === 'select' ? field.selectOption(String(value)) : field.fill(String(value)));
  }

  return form;
}

/** Fills a form, and clicks its first button. */
export async function submit(page, name, fields) {
  const form = await fill(page, name, fields);
  await form.getByRole('button').first().click();
  return form;
}

export const press = (place, name) => place.getByRole('button', { name, exact: true }).first().click();

export const follow = (place, name) => place.getByRole('link', { name }).first().click();

export const sees = (place, text) => place.getByText(text).first().waitFor();

export async function assertFitsWidth(page) {
  const widest = await page.evaluate(() => document.documentElement.scrollWidth);
  assert.equal(widest, page.viewportSize().width);
}
