import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export const CLIENT_SECRET = 'the-consoles-client-secret';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs a real OpenID Connect provider, which ends with this process. */
export async function startProvider(port, redirectUri) {
  const script = join(import.meta.dirname, '../ocpp-peers/identity-provider.js');
  const child = spawn(process.execPath, [script, port, redirectUri, CLIENT_SECRET], { stdio: ['pipe', 'pipe', 'inherit'] });
  for await (const line of createInterface(child.stdout)) {
    if (line === 'listening') {
      return { stop: () => child.stdin.end() };
    }
  }

  throw new Error('the provider ended before it listened');
}
