import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { after, test } from 'node:test';
import { assertFitsWidth, follow, launch, openPage, PHONE, sees, signIn, submit } from './browser.js';
import { OPERATOR_KEY, startService } from './service.js';

const HOUR = 3_600_000;
const MARKUP = '<img src=x onerror=alert(1)>';
const ZONE = 'Asia/Kathmandu';

const [service, demo, browser] = await Promise.all([startService(['serve']), startService(['demo', '--serve']), launch()]);
after(() => Promise.all([browser.close(), service.stop(), demo.stop()]));

const inHours = hours => new Date(Date.now() + hours * HOUR);
const clockIn = time => time.toLocaleTimeString('en-GB', { timeZone: ZONE, hour: '2-digit', minute: '2-digit' });
const keyOf = async (on, market, device) => (await on.call('POST', `${market}/devices/${device}/keys`)).key;

const pair = {
  mechanism: 'independent-set',
  maxBid: 10,
  devices: [{ id: 'a', bid: 8 }, { id: 'b', bid: 5 }],
  links: [['a', 'b']],
};

const street = () => ({
  mechanism: 'charging',
  tick: 0.01,
  maxBid: 2,
  timeZone: ZONE,
  limits: [{ id: 'main', amps: 40 }, { id: 'feeder', parent: 'main', amps: 32 }],
  devices: ['home', 'next-door'].map(id => ({ id, limit: 'feeder', phases: ['L1'], maxAmps: 32 })),
  sessions: [{ id: 's', device: 'next-door', arrive: inHours(0), depart: inHours(9), kwh: 200, bid: 0.4 }],
});

async function asOperator(t, market, document, options) {
  await service.call('POST', `${market}/import`, document);
  const page = await openPage(t, browser, `${service.url}/#/${market}`, options);
  await signIn(page, OPERATOR_KEY);
  return page;
}

test('only a known key signs in, and signing out forgets it', async t => {
  const page = await openPage(t, browser, service.url);
  await signIn(page, 'a-wrong-key');
  await sees(page, 'The key is not known');
  await signIn(page, OPERATOR_KEY);
  await sees(page, 'There are no sites yet');

  await page.getByText('Import a market document').click();
  await page.getByLabel('Market id').fill('first');
  await page.getByLabel('Document').setInputFiles({ name: 'pair.json', mimeType: 'application/json', buffer: Buffer.from(JSON.stringify(pair)) });
  await page.getByRole('button', { name: 'Import' }).click();
  await sees(page, 'Imported 2 devices, 1 link');
  await page.reload();
  await page.getByRole('link', { name: 'first' }).waitFor();

  await page.getByRole('button', { name: 'Sign out' }).click();
  assert.equal(await page.evaluate(() => sessionStorage.length + localStorage.length), 0);
  assert.equal(await page.getByText('first').count(), 0);
});

test("a new bid, made by keyboard alone, changes the neighbour's outcome and colour", async t => {
  const page = await asOperator(t, 'bids', pair);
  const row = id => page.getByRole('row').filter({ has: page.getByRole('button', { name: id, exact: true }) });
  const fills = () => page.locator('graph-canvas').evaluate(canvas => canvas._cyreg.cy.nodes().map(node => node.style('background-color')));
  async function tabTo(target) {
    for (let presses = 0; !(await target.evaluate(element => element === document.activeElement)); presses++) {
      assert.ok(presses < 40, 'Tab does not reach it');
      await page.keyboard.press('Tab');
    }
  }

  await sees(row('b'), 'Not selected');
  const [winner, loser] = await fills();
  assert.notEqual(winner, loser);
  await tabTo(row('b').getByRole('button'));
  await page.keyboard.press('Enter');
  await tabTo(page.getByRole('region', { name: 'b', exact: true }).getByRole('spinbutton'));
  await page.keyboard.type('10\n');
  await sees(row('a'), 'Not selected');
  await sees(row('b'), /^Selected$/);
  assert.deepEqual(await fills(), [loser, winner]);

  await service.call('DELETE', 'bids/devices/b/bid');
  await sees(row('a'), /^Selected$/);
});

test('an id that would name something else in a path is never sent', async t => {
  const page = await asOperator(t, 'dots', pair);
  const finder = page.getByRole('searchbox', { name: 'Find a device by id' });
  await finder.waitFor();
  const sent = [];
  page.on('request', request => sent.push(new URL(request.url()).pathname));
  for (const id of ['..', '.', ' ']) {
    await finder.fill(id);
    await finder.press('Enter');
    await sees(page, `"${id.trim()}" is not an id`);
  }

  assert.deepEqual(sent.filter(path => path.endsWith('/')), []);
});

test('a cap lowers the plan, and lifting it restores the plan', async t => {
  const page = await asOperator(t, 'caps', street());
  await follow(page, 'Plan');
  const peak = page.locator('.figures div', { hasText: 'Planned peak' });
  await sees(peak, '32 A');
  await page.getByRole('navigation', { name: 'Tree of limits' }).getByRole('link', { name: 'feeder' }).click();
  await sees(page, 'Load on feeder');
  await submit(page, 'Cap this limit', { 'Amps': 10, 'For hours': 24 });
  await sees(peak, '10 A');
  await page.getByRole('img', { name: /10 A from/ }).waitFor();
  assert.deepEqual((await service.call('GET', 'caps/limits/feeder/caps')).items.map(cap => cap.amps), [10]);

  await page.getByRole('button', { name: 'Lift' }).click();
  await sees(peak, '32 A');
});

test("a charger's fault shows with its error code", async t => {
  const page = await asOperator(t, 'faults', street());
  await service.call('PUT', 'faults/stations/twin', { connectors: ['home', 'next-door'], passwordInUrl: true });
  const { key } = await service.call('POST', 'faults/stations/twin/keys');
  await page.goto(`${service.url}/#/faults/devices/home`);
  await sees(page, 'No charger has connected here yet');

  await page.evaluate(([url, status]) => {
    const charger = new WebSocket(url, 'ocpp1.6');
    charger.onopen = () => charger.send(JSON.stringify([2, 'status', 'StatusNotification', status]));
    charger.onmessage = ({ data }) => {
      const [type, id] = JSON.parse(data);
      return type === 2 && charger.send(JSON.stringify([3, id, { status: 'Accepted' }]));
    };
  }, [`${service.url.replace('http', 'ws')}/ocpp/faults/${key}/twin`, { connectorId: 1, status: 'Faulted', errorCode: 'GroundFailure' }]);

  await sees(page, 'The charger reports a fault (GroundFailure)');
  await sees(page, 'Its charger uses the key of station twin');
});

test('a household on a phone sets its preferences, and gets a plan and a quote', async t => {
  await service.call('POST', 'homes/import', street());
  const page = await openPage(t, browser, `${service.url}/#/homes/ledger`, PHONE);
  await signIn(page, await keyOf(service, 'homes', 'home'));
  await sees(page, 'nothing is booked');
  await page.getByText('Priority: none').click();
  await page.getByLabel('Use this each time').check();
  const ready = inHours(6);
  await sees(await submit(page, 'Your charge on home', { 'How much': 12, 'The most you would pay': 0.9, 'Ready by': clockIn(ready) }), 'up to date');
  assert.deepEqual(await service.call('GET', 'homes/devices/home/preferences'), { bid: 0.9, kwh: 12, readyBy: clockIn(ready) });
  await sees(page, '12 kWh by');
  const { session } = await service.call('GET', 'homes/devices/home');
  assert.deepEqual([session.bid, Date.parse(session.depart)], [0.9, ready.setUTCSeconds(0, 0)]);
  assert.ok(session.payment >= 4.8);
  await page.getByText('Why it costs that').click();
  await sees(page, /^6.00 in all/); // The neighbour's 0.40 is in the band that ends at 0.50.
  await assertFitsWidth(page);
  assert.equal(await page.getByText('next-door').count(), 0);

  await sees(await submit(page, 'Your charge on home', { 'How much': 1e12 }), /kwh 1000000000000/i);
  await keyOf(service, 'homes', 'home');
  await sees(page, 'Your key is no longer valid');
});

test("a household of the demo sees why it paid, by the demo's clock", async t => {
  const bill = (await demo.call('GET', 'street/bills')).items.find(found => found.payment > 0);
  const page = await openPage(t, browser, demo.url, PHONE);
  await signIn(page, await keyOf(demo, 'street', bill.device));
  const past = page.locator('.bill', { hasText: String(bill.payment) }).last();
  await past.locator('summary').click();
  await sees(past, 'Other cars wanted the same room');
  assert.deepEqual((await past.locator('tbody td:first-child').allTextContents()).map(Number), bill.steps.map(step => step.kwh));
  assert.match(await past.locator('summary span').first().textContent(), /^Mon \d\d:\d\d$/);
  await assertFitsWidth(page);
});

test('the operator closes a round, settles, corrects and downloads the ledger', async t => {
  const page = await asOperator(t, 'books', pair);
  await page.getByRole('link', { name: 'Ledger' }).click();
  await sees(page, 'Nothing has been settled yet');
  await page.getByRole('button', { name: 'Close a round' }).click();
  await sees(page, 'Round 1 closed');
  await sees(await submit(page, 'Correction', { Device: 'a', Amount: -1.25, Reason: MARKUP }), 'Posted -1.25');
  await sees(page.getByRole('group', { name: 'List of entries' }), MARKUP);
  await page.getByRole('button', { name: 'Settle now' }).click();
  await sees(page, 'from 2 payments');
  await sees(page.getByRole('group', { name: 'List of settlements' }), String((await service.call('GET', 'books/settlements/1')).total));

  const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name: 'Download ledger' }).click()]);
  assert.match(await readFile(await download.path(), 'utf8'), /,a,-1\.25,/);
});

test('names stay text, and every page fits a phone', async t => {
  const name = `${MARKUP} ${'W'.repeat(60)}`;
  const named = items => items.map(item => ({ ...item, name }));
  const plain = street();
  await service.call('POST', 'named-pair/import', { ...pair, name, devices: named(pair.devices) });
  const page = await asOperator(t, 'named', { ...plain, name, limits: named(plain.limits), devices: named(plain.devices) }, PHONE);
  const pages = {
    'named': 'Sockets',
    'named/grid': 'Who charges when',
    'named/setup': 'Fuses',
    'named/devices': 'next-door',
    'named/devices/next-door': 'Your plan',
    'named/ledger': 'Books',
    'named/alarms': 'No alarms',
    'named-pair': 'In view',
    '': 'Sites and markets',
  };
  for (const [address, words] of Object.entries(pages)) {
    await page.goto(`${service.url}/#/${address}`);
    await sees(page, words);
    await sees(page, name);
    assert.equal(await page.locator('main img').count(), 0);
    await assertFitsWidth(page);
  }
});

test('a large market is shown by pages and neighbourhoods', async t => {
  const ids = Array.from({ length: 300 }, (_, i) => `d${String(i).padStart(3, '0')}`);
  const page = await asOperator(t, 'star', { ...pair, devices: ids.map(id => ({ id, bid: 1 })), links: ids.slice(1).map(id => [ids[0], id]) });
  await sees(page, 'The nearest 60 devices');
  await sees(await submit(page, 'Find a device by id', { 'Find a device': 'nobody' }), 'nobody');
  await submit(page, 'Find a device by id', { 'Find a device': 'd299' });
  await sees(page, 'Around d299');

  await page.getByRole('link', { name: 'Devices' }).click();
  await page.getByRole('button', { name: 'Next' }).click();
  await sees(page, 'Page 2');
  assert.deepEqual(await page.locator('tbody td:first-child').allTextContents(), ids.slice(50, 100));
  await page.getByRole('button', { name: 'Previous' }).click();
  await sees(page, 'd000');
});

test('a peer market offers no bid, since the service takes none', async t => {
  const page = await asOperator(t, 'peers', { ...pair, trust: 'peers', devices: [{ id: 'a' }, { id: 'b' }] });
  for (const [address, card] of [['peers', 'In view'], ['peers/devices/a', 'Not yet settled']]) {
    await page.goto(`${service.url}/#/${address}`);
    await sees(page, card);
    await sees(page, 'the devices bid among themselves');
    assert.equal(await page.getByRole('spinbutton').count(), 0);
  }
});

test('an outage is told, keeps what was shown and typed, and passes by itself', async t => {
  const page = await asOperator(t, 'outage', pair);
  await page.getByRole('spinbutton').fill('3');
  await page.context().setOffline(true);
  await sees(page.getByRole('alert'), 'may be out of date');
  await page.context().setOffline(false);
  await page.getByRole('alert').waitFor({ state: 'detached' });
  assert.equal(await page.getByRole('spinbutton').inputValue(), '3');

  await page.goto(`${service.url}/#/nowhere`);
  await sees(page.getByRole('alert'), 'nowhere');
});
