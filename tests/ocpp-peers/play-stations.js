// Usage: node play-stations.js STATIONS.json
// Each twin station sends every notice of its version, is started remotely on its second connector, and takes each of the operator's
// commands. Any frame that breaks the OCPP schemas fails the run. Prints the actions that each was sent.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { RPCClient } from 'ocpp-rpc';
import { station16 } from './station-16.js';
import { station201 } from './station-201.js';

async function until(holds) {
  while (!await holds()) {
    await sleep(100);
  }
}

async function play({ endpoint, identity, password, protocol, api, operatorKey, device }) {
  const client = new RPCClient({ endpoint, identity, password, protocols: [protocol], strictMode: true, reconnect: false });
  const station = (protocol === 'ocpp1.6' ? station16 : station201)(client);
  const asked = new Set();
  client.on('strictValidationFailure', ({ method, error }) => {
    console.error(`${identity}: ${method} breaks the schema: ${error.message}`);
    process.exit(1);
  });
  client.handle(({ method, params }) => {
    asked.add(method);
    return station.answers[method]?.(params) ?? { status: 'Accepted' };
  });

  async function operator(method, path, body) {
    const headers = { Authorization: `Bearer ${operatorKey}` };
    const response = await fetch(`${api}/devices/${device}/charger${path}`, { method, headers, body: JSON.stringify(body) });
    const reply = await response.json();
    assert.ok(response.ok, JSON.stringify(reply));
    return reply;
  }

  // A station that speaks with no boot is asked for its status.
  await client.connect();
  await client.call('Heartbeat', {});
  await until(() => asked.has('TriggerMessage'));
  for (const [action, notice] of Object.entries(station.notices)) {
    await client.call(action, notice);
  }

  await until(() => asked.has(station.remoteStart));
  await station.start();
  await until(async () => {
    const { order } = await operator('GET', '');
    return order?.amps > 0 && order.confirmed && asked.has('GetCompositeSchedule');
  });

  const { settings } = await operator('GET', '/configuration');
  assert.deepEqual(settings.find(setting => setting.key === station.setting), { key: station.setting, value: '0', readOnly: false });
  await operator('GET', `/configuration?key=${station.setting}`);
  await operator('PUT', `/configuration/${station.setting}`, { value: '20' });
  await operator('POST', '/stop');
  await station.stop();
  await operator('POST', '/unlock');
  await operator('PUT', '/availability', { available: false });
  await operator('POST', '/reset', { hard: true });
  await operator('POST', '/reset', {});
  await client.close({ awaitPending: true });
  return [...asked].sort().join(' ');
}

const stations = JSON.parse(readFileSync(process.argv[2], 'utf8'));
console.log((await Promise.all(stations.map(play))).join('\n'));
