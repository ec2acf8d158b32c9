import { parseAccessFile } from '../../../engine/server/sign-in/access-file.js';
import { Provider } from '../../../engine/tools/console/sign-in/providers.js';
import { SECRET, startOpenIdProvider } from '../../support/sign-in.js';

const HOME = 'http://127.0.0.1:1/';
const [BASIC, POST] = ['client_secret_basic', 'client_secret_post'];
const server = await startOpenIdProvider(
  [{ client_id: 'console', client_secret: SECRET, redirect_uris: [HOME] }],
  BASIC,
  [POST],
);
afterAll(() => server.close());

function providerWith(fields = {}) {
  const login = {
    id: 'staff',
    type: 'openid',
    issuer: server.origin,
    clientId: 'console',
    clientSecret: SECRET,
    ...fields,
  };
  return new Provider(parseAccessFile(JSON.stringify({ publicUrl: HOME, logins: [login] })).logins[0], new URL(HOME));
}

/** Follows the provider's redirects as a browser would, and tells the ways in which the secret was then sent. */
async function signIn(provider: Provider, only: string) {
  Object.assign(server.state, { onlySecretMethod: only, secretMethods: [] });
  const { url, challenge } = await provider.begin();
  const cookies = new Map();
  let next = url;
  while (next.origin === server.origin) {
    const { headers } = await fetch(next, {
      redirect: 'manual',
      headers: { cookie: [...cookies.values()].join('; ') },
    });
    for (const cookie of headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    next = new URL(headers.get('location'), next);
  }
  const outcome = await provider.finish(next.searchParams, challenge).then(
    ({ claims }) => claims.sub,
    ({ code }) => code,
  );
  return [outcome, ...server.state.secretMethods];
}

test('the secret goes by Basic to a provider that lists both methods', async () => {
  expect(await signIn(providerWith(), BASIC)).toEqual(['ada', BASIC]);
});

test('a client that is registered to post its secret signs in too, and is refused only once', async () => {
  const provider = providerWith();
  expect(await signIn(provider, POST)).toEqual(['ada', BASIC, POST]);
  expect(await signIn(provider, POST)).toEqual(['ada', POST]);
});

test('a method that the access file names is the only one tried', async () => {
  expect(await signIn(providerWith({ clientAuthentication: POST }), POST)).toEqual(['ada', POST]);
  expect(await signIn(providerWith({ clientAuthentication: POST }), BASIC)).toEqual(['fetch_failed', POST]);
});
