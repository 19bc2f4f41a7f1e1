import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

export const OPERATOR_KEY = 'the-browser-tests-operator-key';

const CLI = join(import.meta.dirname, '../../artifacts/bin/OrleansGrid.Cli/debug/orleansgrid.dll');
const PATIENCE_MS = 120_000;

/** Runs the built command, which ends with this process at the latest. */
function run(command, options) {
  const child = spawn('dotnet', [CLI, ...command], options);
  const [exited, lines] = [once(child, 'exit'), []];
  process.once('exit', () => child.kill('SIGKILL'));
  for (const stream of [child.stdout, child.stderr]) {
    createInterface(stream).on('line', line => lines.push(line));
  }

  return {
    type: line => child.stdin.write(`${line}\n`),

    /** Waits for a line that matches, and gives its first group. */
    async says(pattern) {
      for (const end = Date.now() + PATIENCE_MS; ; await sleep(50)) {
        const match = lines.map(line => pattern.exec(line)).find(Boolean);
        if (match) {
          return match[1];
        }

        assert.ok(child.exitCode === null && Date.now() < end, `orleansgrid ${command[0]} never said ${pattern}, but:\n${lines.join('\n')}`);
      }
    },

    async end(signal) {
      child.kill(signal);
      await exited;
    },
  };
}

/** Sets the system's clock so many days ahead, for one process alone. */
const clockAhead = days =>
  (days ? { LD_PRELOAD: '/usr/$LIB/faketime/libfaketimeMT.so.1', FAKETIME: `+${days}d`, FAKETIME_DONT_FAKE_MONOTONIC: '1' } : {});

/** Runs a service from an empty folder, on a free loopback port. */
export async function startService(command, { env = {}, daysAhead = 0 } = {}) {
  const cwd = await mkdtemp(join(tmpdir(), 'orleansgrid-browser-'));
  const environment = { ...process.env, ORLEANSGRID_OPERATOR_KEY: OPERATOR_KEY, ...env };
  const start = (address, days) => run([...command, '--urls', address], { cwd, env: { ...environment, ...clockAhead(days) } });
  let service = start('http://127.0.0.1:0', daysAhead);
  const url = await service.says(/listening on (\S+)/);

  return {
    url,
    folder: cwd,
    says: pattern => service.says(pattern),

    /** Calls the API as the operator, below /v1/markets/. */
    async call(method, path, body) {
      const headers = { Authorization: `Bearer ${OPERATOR_KEY}` };
      const response = await fetch(new URL(path, `${url}/v1/markets/`), { method, headers, body: JSON.stringify(body) });
      const text = await response.text();
      assert.ok(response.ok, `${method} ${path}: ${text}`);
      return text && JSON.parse(text);
    },

    /** Starts it again on the same data, so many days after it first started. */
    async restartOnDay(days) {
      await service.end('SIGTERM');
      service = start(url, daysAhead + days);
      await service.says(/listening on (\S+)/);
    },

    async stop() {
      await service.end('SIGKILL');
      await rm(cwd, { recursive: true });
    },
  };
}

/** Runs `orleansgrid charger`, and waits until it has connected. */
export async function startCharger(address, identity, password, ...flags) {
  const charger = run(['charger', '--address', address, '--identity', identity, '--password', password, ...flags]);
  await charger.says(/^(Connected)/);
  return { ...charger, stop: () => charger.end('SIGKILL') };
}
