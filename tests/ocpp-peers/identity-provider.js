// Usage: node identity-provider.js PORT REDIRECT_URI CLIENT_SECRET
// An OpenID Connect provider on loopback, for the client "console". A user's name is their roles, joined by plus signs. It prints a line when it listens.
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';

const [port, redirectUri, secret] = process.argv.slice(2);
const issuer = `http://127.0.0.1:${port}`;
const HOUR = 3_600;
const provider = new Provider(issuer, {
  clients: [{ client_id: 'console', client_secret: secret, redirect_uris: [redirectUri], token_endpoint_auth_method: 'client_secret_post' }],
  claims: { openid: ['sub'], profile: ['preferred_username'], roles: ['roles'] },
  findAccount: (context, id) => ({ accountId: id, claims: () => ({ sub: id, preferred_username: 'caretaker', roles: id.split('+') }) }),
  features: { devInteractions: { enabled: false } },
  pkce: { required: () => true },
  cookies: { keys: [randomUUID()] },
  jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
  ttl: { AccessToken: HOUR, Grant: HOUR, IdToken: HOUR, Interaction: HOUR, Session: HOUR },
  renderError: (context, error) => Object.assign(context, { body: error }),
});

// The package's own login page would fetch a font from the internet.
async function logIn(request, response) {
  const accountId = new URL(request.url, issuer).searchParams.get('user');
  if (!accountId) {
    response.setHeader('Content-Type', 'text/html');
    response.end('<form><label>User <input name="user"></label></form>');
    return;
  }

  const grant = new provider.Grant({ accountId, clientId: 'console' });
  grant.addOIDCScope((await provider.interactionDetails(request, response)).params.scope);
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

const answer = provider.callback();
createServer((request, response) => (request.url.startsWith('/interaction/') ? logIn : answer)(request, response))
  .listen(Number(port), '127.0.0.1', () => console.log('listening'));

process.stdin.on('end', () => process.exit(0)).resume();
