// Each reason for not charging, brought about on a real socket, and read by the operator and by the driver.
import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { follow, launch, openPage, PHONE, press, sees, signIn, submit } from './browser.js';
import { OPERATOR_KEY, startCharger, startService } from './service.js';
import { assertSound } from './soundness.js';
import { startUtility } from './utility.js';

const HOUR = 3_600_000;

// Each socket has a fuse of its own, but for the rival, which shares one.
const SOCKETS = ['unplugged', 'cheap', 'outbid', 'rival', 'building', 'capped', 'full', 'faulted', 'tag'];
const DEVICES = [...SOCKETS, 'offline'];
const fuseOf = device => (device === 'rival' ? 'outbid' : device);
const numberOf = device => SOCKETS.indexOf(device) + 1;
const inHours = hours => new Date(Date.now() + hours * HOUR).toISOString();

const [service, utility, browser] = await Promise.all([startService(['serve']), startUtility(), launch()]);
const call = (method, path, body) => service.call(method, `garage/${path}`, body);
await call('POST', 'import', {
  mechanism: 'charging',
  score: 'planned',
  tick: 0.01,
  maxBid: 2,
  currency: 'EUR',
  tariff: [{ from: inHours(-1), to: inHours(3), price: 0.4 }, { from: inHours(3), to: inHours(48), price: 0.1 }],
  limits: [...new Set(DEVICES.map(fuseOf))].map(id => ({ id, amps: 16 })),
  devices: DEVICES.map(id => ({ id, limit: fuseOf(id), phases: ['L1', 'L2', 'L3'], maxAmps: 16 })),
});

const keys = {};
const readyBy = inHours(9).slice(11, 16);
for (const device of DEVICES) {
  await call('PUT', `accounts/${device}`, { name: `Holder of ${device}`, devices: [device] });
  keys[device] = (await call('POST', `accounts/${device}/keys`)).key;
  const terms = { cheap: { kwh: 10, bid: 0 }, outbid: { kwh: 99, bid: 0.1 }, rival: { kwh: 99, bid: 0.9 } }[device];
  await call('PUT', `devices/${device}/preferences`, { readyBy, now: device !== 'cheap', ...terms ?? { kwh: 20, bid: 0 } });
}

await call('PUT', 'devices/tag/charger', { needsTag: true });
await call('PUT', 'limits/building/meter');
const readings = setInterval(() => call('POST', 'limits/building/readings', { amps: [14, 14, 14].map(amps => amps + Math.random() / 2) }), 1_000);

const [bank, single] = await Promise.all([['bank', SOCKETS], ['single', ['offline']]].map(async ([id, connectors]) => {
  await call('PUT', `stations/${id}`, { connectors });
  const { key } = await call('POST', `stations/${id}/keys`);
  return startCharger(`${service.url.replace('http', 'ws')}/ocpp/garage`, id, key, '--sockets', String(connectors.length));
}));
after(() => {
  clearInterval(readings);
  return Promise.all([browser.close(), bank.stop(), single.stop(), service.stop(), utility.stop()]);
});

SOCKETS.filter(device => device !== 'unplugged' && device !== 'capped').forEach(device => bank.type(`plug ${numberOf(device)}`));
single.type('plug 1');

/** Opens the live page and the driver's phone. */
async function watch(t, device) {
  const operator = await openPage(t, browser, `${service.url}/#/garage/live/${fuseOf(device)}`);
  const phone = await openPage(t, browser, service.url, PHONE);
  await Promise.all([signIn(operator, OPERATOR_KEY), signIn(phone, keys[device])]);
  const row = operator.getByRole('listitem').filter({ has: operator.getByRole('link', { name: device, exact: true }) });
  const bothSee = (ofOperator, ofDriver) => Promise.all([sees(row, ofOperator), sees(phone, ofDriver)]);
  return { operator, phone, row, bothSee };
}

test('unplugged', async t => {
  await (await watch(t, 'unplugged')).bothSee('No car is plugged in', 'Your car is not plugged in');
});

test('a utility cap, from a utility that is set up in the console', async t => {
  const { operator, bothSee } = await watch(t, 'capped');
  await follow(operator, 'Set-up');
  await follow(operator, 'Utility');
  await submit(operator, 'Utility', { "The server's address": utility.url, 'Client id': 'garage', 'Client secret': 's', 'An event with no': 'capped' });
  await sees(operator, 'It had 1 event');
  await assertSound(operator, 'utility connected');
  bank.type(`plug ${numberOf('capped')}`);
  await operator.goto(`${service.url}/#/garage/live/capped`);
  await bothSee('The utility has capped the site', 'The grid company has asked the site to use less');
  await sees(operator, 'Cars 0 A of 0 A, capped');
});

test('an unknown tag, which the operator then assigns', async t => {
  const { operator, bothSee } = await watch(t, 'tag');
  await bothSee('has shown no tag', 'Show your tag');
  bank.type(`tag ${numberOf('tag')} 04A1B2`);
  await bothSee('A tag that is on no account was refused', 'The charger does not know the tag');

  await follow(operator, 'People');
  await sees(operator, '04A1B2');
  await assertSound(operator, 'unknown tag');
  await submit(operator, 'Assign 04A1B2', { Whose: 'Holder of tag' });
  await sees(operator, 'No tag has been refused');
  bank.type(`tag ${numberOf('tag')} 04a1b2`);
  await operator.goto(`${service.url}/#/garage/live/tag`);
  await bothSee('It may take up to 16 A', 'Your car is charging');
});

test('full', async t => {
  const { phone, row, bothSee } = await watch(t, 'full');
  await sees(row, '11 kW');
  bank.type(`full ${numberOf('full')}`);
  await bothSee('as a full one does', 'Your car is full');
  assert.equal(await phone.getByText('short by').count(), 0);
});

test('faulted, and then stopped, started and unlocked by the operator', async t => {
  const { row, bothSee } = await watch(t, 'faulted');
  await sees(row, '11 kW');
  bank.type(`fault ${numberOf('faulted')}`);
  await bothSee('reports a fault (GroundFailure)', 'Your charger has a fault (GroundFailure)');
  await sees(row, /^0 kW/);

  bank.type(`mend ${numberOf('faulted')}`);
  await press(row, 'Stop');
  await bothSee('Somebody stopped the charge', 'The charge was stopped');
  await press(row, 'Start');
  await bothSee('It may take up to 16 A', 'Your car is charging');
  await press(row, 'Unlock');
  await sees(row, 'Unlocked.');
});

test('offline', async t => {
  const { row, bothSee } = await watch(t, 'offline');
  await sees(row, '11 kW');
  single.type('offline');
  await bothSee('The charger does not answer', 'Your charger is offline');
  assert.doesNotMatch(await row.innerText(), /kW /);
});

test('building load', async t => {
  const { operator, bothSee } = await watch(t, 'building');
  await bothSee('The building takes so much of the fuse', 'The building needs the power');
  await sees(operator, /of 16 A: building 14(\.\d)? A, cars 0 A/);
});

test('waiting for cheap hours, until the driver says now', async t => {
  const { phone, bothSee } = await watch(t, 'cheap');
  await bothSee('when energy is cheaper', 'waiting for cheaper hours');
  await sees(phone, '€1.00');
  await sees(phone, 'Price: €0.10 to €0.40 a kWh');
  await assertSound(phone, 'resident waiting');
  await phone.getByLabel('Now', { exact: true }).check();
  await press(phone, 'Update');
  await sees(phone, '€4.00');
});

test('outbid, with a warning and a preview, until the operator boosts it', async t => {
  const { operator, phone, row, bothSee } = await watch(t, 'outbid');
  await bothSee('cars with a higher priority go first', 'others have a higher priority than yours');
  await sees(phone, /your car will be [\d.]+ kWh short by/);
  await phone.getByText('Priority: up to €0.10').click();
  await sees(phone.getByRole('row').filter({ hasText: '€2.00' }), /9\d(\.\d)? kWh/);
  await assertSound(phone, 'resident outbid');

  await press(row, 'Boost');
  await sees(phone, 'The caretaker has put your car first');
  await sees(row, 'Boosted');
  const { session } = await call('GET', 'devices/outbid');
  assert.ok(session.kwh > 90 && session.payment < 0.02, JSON.stringify(session));
  await assertSound(operator, 'live boosted');
});
