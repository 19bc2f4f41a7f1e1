// A caretaker's way from an empty server to an invoice, with no call to the API but the console's.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { follow, launch, openPage, PHONE, press, sees, signIn, submit } from './browser.js';
import { startCharger, startService } from './service.js';
import { assertSound } from './soundness.js';

// The service begins about the tenth of next month, so that no month ends by chance.
const DAYS_AHEAD = 40 - new Date().getUTCDate();

const fresh = { env: { ORLEANSGRID_OPERATOR_KEY: undefined }, daysAhead: DAYS_AHEAD };
const [service, browser] = await Promise.all([startService(['serve'], fresh), launch()]);
after(() => Promise.all([browser.close(), service.stop()]));

const valueOf = (page, label) => page.getByLabel(label, { exact: true }).inputValue();

test('from an empty server to an issued invoice, by clicks alone', async t => {
  const page = await openPage(t, browser, await service.says(/To set up your site, open (\S+)/));
  await press(page, 'Sign in on this browser');
  await follow(page, 'Set up a site');
  await submit(page, 'New site', { 'Name': 'Birch Court', 'Main fuse': 40, 'Time zone': 'Europe/Oslo', 'Currency': 'NOK' });

  await sees(await submit(page, 'Prices', { 'Price for a kWh': 50 }), 'Saved');
  await sees(page, /NOK\s50.00 a kWh now/);
  await follow(page, 'Next: Chargers');
  await submit(page, 'Add a charger', { 'Name': 'Bay 1', 'Sockets': 2, 'Amps that its sockets share': 20 });
  await sees(page, 'Waiting for the charger');
  const connect = page.getByRole('region', { name: 'Connect Bay 1' });
  const login = await Promise.all(['Address', 'Identity', 'Password'].map(label => valueOf(connect, label)));
  await assertSound(page, 'journey charger');
  const charger = await startCharger(...login, '--sockets', '2', '--meter-port', '0');
  t.after(() => charger.stop());
  await connect.locator('.light.on').waitFor();

  await follow(page, 'Next: Meter');
  await submit(page, 'Meter', { 'Kind of meter': 'homewizard', 'Address': await charger.says(/The meter is at (\S+)/), 'Safe amps': 10 });
  await sees(page.getByRole('region', { name: 'Its reading' }), /^(9\.[89]|10(\.[12])?) A$/);
  await assertSound(page, 'journey meter');

  await follow(page, 'Next: People');
  await submit(page, 'Add a person', { 'Name': 'Flat 3', 'Their socket': 'Bay 1, socket 1' });
  await press(page, 'Invite');
  const phone = await openPage(t, browser, await valueOf(page, 'Link'), { ...PHONE, locale: 'nb-NO' });
  await press(phone, 'Sign in on this browser');
  await sees(phone, 'Your car is not plugged in');
  await sees(await submit(phone, 'Your charge on bay-1.1', { 'How much': 5 }), 'Saved');
  await assertSound(phone, 'journey resident unplugged');

  charger.type('plug 1');
  await sees(phone, 'Your car is charging');
  await sees(phone, /^Metered so far0,\d*[1-9] kWh of 5 kWh$/);
  await sees(phone, /^250,00\skr$/);
  await phone.getByText('Priority: none').click();
  await sees(phone, 'a priority would get you no more');
  await assertSound(phone, 'journey resident charging');
  await page.getByRole('navigation', { name: 'Pages' }).getByRole('link', { name: 'Live' }).click();
  const socket = page.getByRole('listitem').filter({ hasText: 'Bay 1, socket 1' });
  await sees(socket, /^11 kW · 0\.\d+ kWh$/);
  await sees(page, /of 40 A: building (9\.[89]|10(\.[12])?) A, cars 16 A/);

  charger.type('fault 1');
  await sees(socket, 'The charger reports a fault (GroundFailure)');
  await sees(phone, 'Your charger has a fault (GroundFailure)');
  const [, metered] = /^0 kW · (\S+) kWh$/.exec(await socket.locator('.measured').innerText());
  await assertSound(page, 'journey fault');
  await follow(page, 'new alarm');
  await press(page.getByRole('listitem').filter({ hasText: 'Charger fault' }), 'Acknowledge');
  await sees(page, 'Acknowledged by operator');

  await follow(page, 'Live');
  await press(socket, 'Reset');
  await sees(socket, 'The charger has accepted that');
  charger.type('unplug 1');
  await sees(phone, 'Your car is not plugged in');
  await phone.getByRole('region', { name: 'Your plan' }).waitFor({ state: 'detached' });
  await charger.stop();

  await service.restartOnDay(1);
  await signIn(page, (await readFile(join(service.folder, 'orleansgrid-data/operator.key'), 'utf8')).trim());
  await follow(page, 'Month');
  await sees(page, 'They can be issued when the month is over');
  const month = await page.getByRole('heading', { level: 1 }).innerText();

  await service.restartOnDay(30);
  await follow(page, 'Live');
  await sees(socket, 'Offline');
  await follow(page, 'Month');
  await follow(page, month);
  await press(page, 'Issue all invoices');
  await sees(page, 'These are issued');
  await sees(page, 'Planning saved');
  await assertSound(page, 'journey month');

  await follow(phone, 'Charges and invoices');
  const invoice = phone.getByRole('listitem').filter({ hasText: 'Invoice 1' });
  const total = Number((await invoice.locator('strong').innerText()).replace(',', '.').replace(/[^\d.]/g, ''));

  // The page rounds to 0.01 kWh, and the reset may let the car draw for a few seconds more.
  assert.ok(total >= 50 * (metered - 0.005) && total < 50 * (Number(metered) + 0.05), `${total} for ${metered} kWh`);
  await assertSound(phone, 'journey resident invoices');
  const [printed] = await Promise.all([phone.waitForEvent('popup'), press(invoice, 'Open')]);
  await sees(printed, 'Flat 3');
  await sees(printed, total.toFixed(2));
  await assertSound(printed, 'journey invoice');
});
