import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import jsQR from 'jsqr';
import { assertFitsWidth, follow, launch, openPage, PHONE, sees, signIn, submit } from './browser.js';
import { CLIENT_SECRET, freePort, startProvider } from './provider.js';
import { OPERATOR_KEY, startService } from './service.js';

const MARKUP = '<img src=x onerror=alert(1)>';

const providerPort = await freePort();
const authority = `http://127.0.0.1:${providerPort}`;
const flags = ['--oidc-authority', authority, '--oidc-client-id', 'console', '--oidc-scopes', 'roles'];
const env = { ORLEANSGRID_OIDC_CLIENT_SECRET: CLIENT_SECRET };
const [service, browser] = await Promise.all([startService(['serve', ...flags], { env }), launch()]);
const provider = await startProvider(providerPort, `${service.url}/sign-in/callback`);
after(() => Promise.all([browser.close(), service.stop(), provider.stop()]));

for (const market of ['garage', 'elsewhere']) {
  await service.call('POST', `${market}/import`, {
    mechanism: 'charging',
    maxBid: 2,
    currency: 'EUR',
    limits: [{ id: 'main', amps: 32 }],
    devices: [{ id: 'bay-1', limit: 'main', phases: ['L1'], maxAmps: 16 }],
  });
}

async function throughProvider(t, roles) {
  const page = await openPage(t, browser, service.url, { otherOrigin: authority });
  await page.getByRole('link', { name: 'Sign in with your organisation' }).click();
  await page.getByLabel('User').fill(roles);
  await page.keyboard.press('Enter');
  return page;
}

async function scan(image) {
  const { pixels, size } = await image.evaluate(async element => {
    await element.decode();
    const canvas = new OffscreenCanvas(400, 400).getContext('2d');
    canvas.drawImage(element, 0, 0, 400, 400);
    return { pixels: [...canvas.getImageData(0, 0, 400, 400).data], size: 400 };
  });
  return jsQR(Uint8ClampedArray.from(pixels), size, size).data;
}

test("an operator signs in at the provider, has that role's markets alone, and is named in the trail", async t => {
  const page = await throughProvider(t, 'Staff+OrleansGrid.Operator:garage');
  await page.getByRole('link', { name: 'garage' }).waitFor();
  assert.equal(await page.getByText('elsewhere').count(), 0);
  assert.equal(new URL(page.url()).hash, '');

  await page.goto(`${service.url}/#/garage/accounts`);
  await submit(page, 'Add a person', { Name: 'Flat 2' });
  await sees(page, 'All people');
  const [latest] = (await service.call('GET', 'garage/trail')).items;
  assert.deepEqual([latest.who, latest.what], ['oidc:Staff+OrleansGrid.Operator:garage (caretaker)', 'PutAccount']);
});

test('someone whom the provider knows, and who has no role, is turned away', async t => {
  const page = await throughProvider(t, 'Staff');
  await sees(page.getByRole('alert'), "has not given you an operator's role");
  assert.equal(await page.evaluate(() => sessionStorage.length + localStorage.length), 0);
});

test('an answer that this browser did not ask the provider for signs nobody in', async t => {
  const page = await openPage(t, browser, `${service.url}/sign-in/callback?code=made-up&state=made-up`);
  await sees(page.getByRole('alert'), 'was refused');
});

test('an invitation is scanned and used once, shows an invoice as text, and is revoked', async t => {
  const operator = await openPage(t, browser, `${service.url}/#/garage/accounts`);
  await signIn(operator, OPERATOR_KEY);
  await submit(operator, 'Add a person', { 'Name': MARKUP, 'Their socket': 'bay-1' });
  await operator.getByRole('button', { name: 'Invite' }).click();
  const link = await scan(operator.getByRole('img', { name: 'The link as a QR code' }));
  assert.equal(link, await operator.getByLabel('Link', { exact: true }).inputValue());
  await service.call('PUT', 'garage/corrections/fee', { device: 'bay-1', amount: 3, reason: `${MARKUP} fee` });

  const phone = await openPage(t, browser, link, PHONE);
  await phone.getByRole('button', { name: 'Sign in on this browser' }).click();
  await sees(phone, MARKUP);
  await assertFitsWidth(phone);
  await follow(phone, 'Charges and invoices');
  const [invoice] = await Promise.all([phone.waitForEvent('popup'), phone.getByRole('button', { name: 'Open' }).click()]);
  await sees(invoice, `${MARKUP} fee`);
  assert.equal(await invoice.locator('img').count(), 0);
  assert.equal(await invoice.locator('table').first().evaluate(table => getComputedStyle(table).borderCollapse), 'collapse');

  const other = await openPage(t, browser, link);
  await other.getByRole('button', { name: 'Sign in on this browser' }).click();
  await sees(other, 'has been used');

  await sees(operator, 'A browser');
  await operator.getByRole('button', { name: 'Revoke' }).click();
  await phone.bringToFront();
  await sees(phone, 'Your key is no longer valid');
});
