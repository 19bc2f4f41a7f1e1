import { once } from 'node:events';
import { createServer } from 'node:http';

/** An OpenADR 3.0 server on loopback with one event, which allows no current for a day from now. */
export async function startUtility() {
  const event = {
    id: 'peak',
    objectType: 'EVENT',
    programID: 'winter',
    payloadDescriptors: [{ objectType: 'EVENT_PAYLOAD_DESCRIPTOR', payloadType: 'IMPORT_CAPACITY_LIMIT', units: 'KW' }],
    intervalPeriod: { start: new Date().toISOString(), duration: 'P1D' },
    intervals: [{ id: 0, payloads: [{ type: 'IMPORT_CAPACITY_LIMIT', values: [0] }] }],
  };
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const answer = (status, body) => response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
    if (pathname === '/auth/token') {
      answer(200, { access_token: 'a-token', token_type: 'Bearer', expires_in: 3600 });
    } else if (request.headers.authorization !== 'Bearer a-token') {
      answer(pathname === '/auth/server' ? 404 : 401, {});
    } else if (pathname === '/events') {
      answer(200, Number(searchParams.get('skip')) > 0 ? [] : [event]);
    } else {
      answer(404, {});
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}
