// Every page with nothing to show, with plenty, while it loads and when it cannot.
import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { fill, follow, launch, openPage, PHONE, press, sees, signIn, submit } from './browser.js';
import { OPERATOR_KEY, startService } from './service.js';
import { assertReachableByKeyboard, assertSound } from './soundness.js';

const [demo, browser] = await Promise.all([startService(['demo', '--serve']), launch()]);
after(() => Promise.all([browser.close(), demo.stop()]));

const charging = { mechanism: 'charging', score: 'planned', tick: 0.01, maxBid: 2, currency: 'EUR' };
const newSite = id => demo.call('POST', `${id}/import`, { ...charging, limits: [{ id: 'main', amps: 32 }] });
await newSite('new');
await demo.call('PUT', 'new/accounts/nobody');

// Each page's address, what it says on a new site, and what it says in the demo's street.
const SITE_PAGES = [
  ['live', 'There are no chargers yet', 'house-24'],
  ['grid', 'No car is plugged in or booked', 'house-24'],
  ['accounts', 'No tag has been refused', 'Household 24'],
  ['month', 'No charge has been billed', 'Planning saved'],
  ['alarms', 'No alarms', 'What the service could not put right'],
  ['setup/site', 'Add a fuse', 'Add a fuse'],
  ['setup/prices', 'Prices come from', 'a kWh now'],
  ['setup/chargers', 'There are no chargers yet', 'Connected'],
  ['setup/meter', 'its reading appears here', 'The cars may have'],
  ['setup/people', 'Add a person'],
  ['setup/invoices', 'Issue them on day'],
  ['setup/utility', 'No utility is connected'],
  ['setup/notices', 'Nothing is sent anywhere yet'],
  ['trail', 'Import market', 'Nothing has been changed yet'],
  ['ledger', 'Nothing has been settled yet', 'night-1-car'],
  ['devices', 'no devices yet', 'house-24'],
];

const OPERATOR_PAGES = [
  ...SITE_PAGES.map(([address, empty]) => [`new/${address}`, empty]),
  ...SITE_PAGES.filter(([, , full]) => full).map(([address, , full]) => [`street/${address}`, full]),
  ['street/setup/chargers/house-1', 'The password was shown once'],
  ['street/devices/house-1', 'Past charges'],
  ['street/accounts/house-1', 'Leaving'],
  ['', 'A generated street'],
  ['~new', 'Main fuse'],
  ['~operators', 'Add an operator'],
  ['heat-pumps', 'In view'],
  ['heat-pumps/devices', 'pump-1'],
  ['heat-pumps/devices/pump-1', 'Your bid'],
  ['heat-pumps/ledger', 'Books'],
];

const RESIDENT_PAGES = [['', 'How much'], ['history', 'Past charges'], ['account', 'Sign-ins']];

async function signedIn(t, key, options) {
  const page = await openPage(t, browser, demo.url, options);
  await signIn(page, key);
  await page.getByRole('button', { name: 'Sign out' }).waitFor();
  return page;
}

async function checkEach(page, who, pages) {
  for (const [address, words] of pages) {
    await page.goto(`${demo.url}/#/${address}`);
    await sees(page.getByRole('main'), words);
    await assertReachableByKeyboard(page, address);
    await assertSound(page, `${who} ${address}`, { isTechnical: /heat-pumps|ledger|^$/.test(address) && who === 'operator' });
  }
}

async function whileReadsWait(page, act) {
  const { promise: released, resolve: release } = withResolvers();
  await page.route('**/v1/me', route => released.then(() => route.continue()));
  await act();
  release();
  await page.unrouteAll({ behavior: 'wait' });
}

/** Holds each page's replies back, then fails them, then lets them through. */
async function checkWaits(page, who, pages) {
  for (const [place, [address, words]] of pages.entries()) {
    await page.goto(`${demo.url}/#/${pages.at(place - 1)[0]}`);
    const { promise: released, resolve: release } = withResolvers();
    await page.route('**/v1/**', route => released.then(() => route.fulfill({ status: 503, json: { detail: 'storage did not answer' } })).catch(() => {}));
    await page.goto(`${demo.url}/#/${address}`);
    await sees(page.getByRole('status'), 'Loading');
    await (place === 0 && assertSound(page, `${who} loading`));
    release();
    await sees(page.getByRole('alert'), 'Storage did not answer');
    await (place === 0 && assertSound(page, `${who} failed`));
    await page.unrouteAll({ behavior: 'wait' });
    await page.evaluate(() => dispatchEvent(new Event('online')));
    await sees(page.getByRole('main'), words);
  }
}

function withResolvers() {
  let resolve;
  const promise = new Promise(done => (resolve = done));
  return { promise, resolve };
}

test("the operator's pages pass axe, fit a phone, work by keyboard and speak plainly", async t => {
  const stranger = await openPage(t, browser, demo.url);
  await sees(stranger, 'Stay signed in');
  await assertSound(stranger, 'sign-in');
  await checkEach(await signedIn(t, OPERATOR_KEY), 'operator', OPERATOR_PAGES);
});

test("so do the resident's, with two chargers and with none", async t => {
  const keyOf = async path => (await demo.call('POST', `${path}/keys`)).key;
  await demo.call('PUT', 'street/accounts/house-6');
  await demo.call('PUT', 'street/accounts/house-2', { name: 'Household 2', devices: ['house-2', 'house-6'], tags: ['04FF'] });
  await checkEach(await signedIn(t, await keyOf('street/accounts/house-2'), PHONE), 'resident', RESIDENT_PAGES);
  const empty = [['', 'no charger and no tag'], ['history', 'A charge appears here']];
  await checkEach(await signedIn(t, await keyOf('new/accounts/nobody'), PHONE), 'newcomer', empty);
});

test('each page says that it is loading, says why it failed, and comes back by itself', async t => {
  await checkWaits(await signedIn(t, OPERATOR_KEY), 'operator', OPERATOR_PAGES.filter(([address]) => !address.startsWith('street/') || address.includes('house')));
  await checkWaits(await signedIn(t, (await demo.call('POST', 'street/accounts/house-3/keys')).key, PHONE), 'resident', RESIDENT_PAGES);
});

test('it can be put on the home screen, and opens with no network to say so', async t => {
  const page = await openPage(t, browser, (await demo.call('POST', 'street/accounts/house-4/invitations')).link, PHONE);
  await press(page, 'Sign in on this browser');
  await sees(page, 'How much');
  const devtools = await page.context().newCDPSession(page);
  const { errors, data } = await devtools.send('Page.getAppManifest');
  const { installabilityErrors } = await devtools.send('Page.getInstallabilityErrors');
  assert.deepEqual([errors, JSON.parse(data).display, installabilityErrors.filter(error => error.errorId !== 'in-incognito')], [[], 'standalone', []]);

  await page.evaluate(async () => {
    await navigator.serviceWorker.ready;
    while (!await caches.match('console/main.js')) {
      await new Promise(resolve => setTimeout(resolve, 50));
    }
  });
  await page.context().setOffline(true);
  await sees(page.getByRole('alert'), /You are offline\.\s+What you see may be out of date/);
  await page.reload();
  await sees(page.getByRole('alert'), 'Chargers go on without this page');
  await assertSound(page, 'offline');
  await page.context().setOffline(false);
  await sees(page, 'How much');
});

test("money, numbers and times take the browser's form, and the site's zone", async t => {
  const page = await signedIn(t, (await demo.call('POST', 'street/accounts/house-5/keys')).key, { ...PHONE, locale: 'de-DE' });
  await sees(page, /^\d+,\d\d\s€$/);
  await sees(page.locator('.clock'), /^(Di|Mi) \d\d:\d\d$/);

  const american = await signedIn(t, OPERATOR_KEY, { locale: 'en-US' });
  await follow(american, 'A generated street');
  await sees(american.locator('.clock'), /[AP]M$/);
});

test('all that was set up can be changed and removed', async t => {
  await newSite('changes');
  const page = await signedIn(t, OPERATOR_KEY);
  const open = address => page.goto(`${demo.url}/#/changes/${address}`);
  const read = path => demo.call('GET', `changes${path}`);
  const card = name => page.getByRole('region', { name, exact: true });

  await demo.call('PUT', 'changes/limits/main', { amps: 32, caps: [{ from: '2030-01-01T00:00:00Z', to: '2030-01-02T00:00:00Z', amps: 6 }] });
  await open('setup/site');
  await sees(await submit(page, 'Site', { 'Name': 'Elm Yard', 'Time zone': 'Europe/Helsinki' }), 'Saved');
  await sees(await submit(page, 'Fuse main', { Amps: 63 }), 'Saved');
  await page.getByText('Add a fuse').click();
  await sees(await submit(page, 'New fuse', { Name: 'Östra raden', Amps: 25 }), 'Saved');
  assert.deepEqual((await read('/limits')).items.map(limit => [limit.id, limit.amps, limit.parent, limit.caps?.length]), [['main', 63, undefined, 1], ['ostra-raden', 25, 'main', undefined]]);
  assert.equal((await read('')).timeZone, 'Europe/Helsinki');

  await open('setup/prices');
  await sees(await submit(page, 'Prices', { 'Price for a kWh': 0.3, 'Another price': 0.1, 'On': 'Monday to Friday', 'From': '22:00', 'Until': '06:00' }), 'Saved');
  await sees(await submit(page, 'Prices', { 'Price for a kWh': 0.35 }), 'Saved');
  assert.deepEqual((await read('/tariff/feed')).settings.prices, [{ price: 0.35 }, { price: 0.1, days: ['mon', 'tue', 'wed', 'thu', 'fri'], from: '22:00', to: '06:00' }]);
  await press(card('Prices'), 'Remove');
  await card('Prices').getByRole('button', { name: 'Remove' }).waitFor({ state: 'detached' });

  await open('setup/chargers');
  await submit(page, 'Add a charger', { 'Name': 'Bay', 'Identity': 'ACE 01', 'Wired to': 'L2', 'Fed from': 'ostra-raden' });
  await sees(await submit(page, 'Socket bay', { 'Most amps': 20, 'Amps while offline': 6 }), 'Saved');
  assert.deepEqual([(await read('/devices/bay')).maxAmps, (await read('/devices/bay/charger')).settings.fallbackAmps], [20, 6]);
  await follow(page, 'Add another charger');
  await sees(await submit(page, 'Add a charger', { Name: 'Bay', Identity: 'ACE 01' }), 'is station "bay"');
  assert.deepEqual((await read('/devices')).items.map(device => device.id), ['bay']);
  await follow(page, 'Bay');
  await press(card('Charger'), 'Remove');
  await sees(page, 'There are no chargers yet');
  assert.deepEqual((await read('/devices')).items, []);

  await open('setup/meter');
  await page.getByLabel('Kind of meter').selectOption('posted');
  await page.getByLabel('Address').waitFor({ state: 'detached' });
  await submit(page, 'Meter', { 'Safe amps': 10 });
  const [address, key] = await Promise.all(['It posts to', 'Its key'].map(label => page.getByLabel(label).inputValue()));
  await fetch(address, { method: 'POST', headers: { Authorization: `Bearer ${key}` }, body: '{"amps": [12.5, 3, null]}' });
  await sees(card('Its reading'), '12.5 A');
  await press(card('Meter'), 'Remove');
  await sees(page, 'its reading appears here');

  await open('setup/invoices');
  await sees(await submit(page, 'Invoices', { 'From': 'Elm Yard Oy', 'Tax': 25.5, 'Issue them': 3 }), 'Saved');
  assert.deepEqual(await read('/invoicing'), { issuer: 'Elm Yard Oy', taxPercent: 25.5, addsTax: false, issueOnDay: 3, lastNumber: 0 });

  await open('setup/notices');
  await submit(page, 'Add a webhook', { Address: `${demo.url}/nowhere` });
  assert.match(await page.getByLabel('The secret').inputValue(), /^whsec_/);
  await press(card('Webhooks'), 'Remove');
  await sees(page, 'Nothing is sent anywhere yet');

  await open('setup/site');
  await press(page.getByRole('form', { name: 'Fuse Östra raden' }), 'Remove');
  await page.getByRole('form', { name: 'Fuse Östra raden' }).waitFor({ state: 'detached' });
  await page.getByText('Delete this site').first().click();
  await submit(page, 'Delete the site', { Type: 'changes' });
  await sees(page, 'Sites and markets');
  assert.equal(await page.getByText('Elm Yard').count(), 0);
});

test('a choice changes its form at once, so that a slow service loses nothing that is typed next', async t => {
  await newSite('slow');
  const page = await signedIn(t, OPERATOR_KEY);
  await page.goto(`${demo.url}/#/slow/setup/prices`);
  await page.getByLabel('Prices come from').waitFor();
  await whileReadsWait(page, () => fill(page, 'Prices', { 'Prices come from': 'nordpool', 'Area': 'NO3' }));
  assert.equal(await page.getByLabel(/^\s*Area/).inputValue(), 'NO3');

  await page.goto(`${demo.url}/#/slow/setup/meter`);
  await page.getByLabel('Kind of meter').waitFor();
  await whileReadsWait(page, () => submit(page, 'Meter', { 'Kind of meter': 'tasmota', 'Address': demo.url, 'Safe amps': 10 }));
  await sees(page, 'Saved');
  const { source } = await demo.call('GET', 'slow/limits/main/meter');
  assert.deepEqual([source.preset, new URL(source.url).origin], ['tasmota', demo.url]);
});

test("a viewer is made in the console, and is offered no change, and a charger's frames are shown", async t => {
  const manager = await signedIn(t, OPERATOR_KEY);
  await follow(manager, 'Operators and their roles');
  await submit(manager, 'Add an operator', { Name: 'board', Of: 'street' });
  const viewer = await signedIn(t, await manager.getByLabel('The key of board').inputValue());
  await sees(manager, 'Set operator');
  await follow(viewer, 'A generated street');
  await sees(viewer, 'house-24');
  assert.equal(await viewer.getByRole('button', { name: /^(Stop|Start|Boost|Reset)$/ }).count(), 0);

  await viewer.goto(`${demo.url}/#/street/setup/chargers/house-1`);
  await viewer.getByText('The latest OCPP frames').click();
  await sees(viewer, 'SetChargingProfile');
  assert.deepEqual(await viewer.getByRole('main').getByRole('button').allInnerTexts(), []);
  await assertSound(viewer, 'viewer frames');
});

test('with 2,000 chargers on a site, a page reads and shows no more than with 200', async t => {
  const page = await signedIn(t, OPERATOR_KEY);
  async function costsOf(size) {
    const devices = Array.from({ length: size }, (_, place) => ({ id: `d${1000 + place}`, limit: 'main', phases: [`L${1 + (place % 3)}`], maxAmps: 16 }));
    await demo.call('POST', `size-${size}/import`, { ...charging, limits: [{ id: 'main', amps: size }], devices: [...devices, { ...devices[0], id: 'spare' }] });
    const costs = [];
    for (const [address, words] of [['live', 'd1029'], ['grid', 'Who charges when'], ['accounts', 'Its id'], ['setup/chargers', 'Add a charger'], ['devices', 'd1049']]) {
      await page.goto(`${demo.url}/#/~new`);
      await sees(page, 'Main fuse');
      await page.evaluate(() => performance.clearResourceTimings());
      await page.goto(`${demo.url}/#/size-${size}/${address}`);
      await sees(page, words);
      costs.push(await page.evaluate(() => {
        const sizes = new Map(performance.getEntriesByType('resource').map(read => [read.name, read.decodedBodySize]));
        return [...sizes.values()].reduce((sum, bytes) => sum + bytes, 0) + document.body.innerHTML.length;
      }));
    }

    return costs;
  }

  const [small, large] = [await costsOf(200), await costsOf(1999)];
  assert.deepEqual(large.filter((cost, place) => cost > 1.1 * small[place]), [], `${large} against ${small}`);
  await page.goto(`${demo.url}/#/size-1999/live`);
  await submit(page, 'Find a device by id', { 'Find a device': 'd2998' });
  await sees(page, 'No charger has connected here yet');
});
