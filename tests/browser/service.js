import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export const OPERATOR_KEY = 'the-browser-tests-operator-key';

const CLI = join(import.meta.dirname, '../../artifacts/bin/OrleansGrid.Cli/debug/orleansgrid.dll');

/** Runs the built command from an empty folder, on a free loopback port. */
export async function startService(command, { env = {} } = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'orleansgrid-browser-'));
  const child = spawn('dotnet', [CLI, ...command, '--urls', 'http://127.0.0.1:0'], {
    cwd: folder,
    env: { ...process.env, ORLEANSGRID_OPERATOR_KEY: OPERATOR_KEY, Logging__LogLevel__Default: 'Error', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  process.once('exit', () => child.kill('SIGKILL'));
  const url = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', line => /listening on (\S+)/.test(line) && resolve(line.split(' ').at(-1)));
    exited.then(([code]) => reject(new Error(`orleansgrid ${command[0]} ended with ${code} before it listened`)), reject);
  });

  return {
    url,

    /** Calls the API as the operator, below /v1/markets/. */
    async call(method, path, body) {
      const headers = { Authorization: `Bearer ${OPERATOR_KEY}` };
      const response = await fetch(`${url}/v1/markets/${path}`, { method, headers, body: JSON.stringify(body) });
      const text = await response.text();
      assert.ok(response.ok, `${method} ${path}: ${text}`);
      return text && JSON.parse(text);
    },

    async stop() {
      child.kill('SIGKILL');
      await exited;
      await rm(folder, { recursive: true });
    },
  };
}
