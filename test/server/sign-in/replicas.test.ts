import { startPostgres } from '../../../bench/postgres.js';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { freeOrigin } from '../../support/loopback.js';
import { scratchFolder } from '../../support/media.js';
import { hasNginx, runNginx } from '../../support/nginx.js';
import { openRealtime } from '../../support/realtime.js';
import { accessFileOf, clientEntry, makePartner, signInClient } from '../../support/sign-in.js';
import { describeWithPostgres, postgresStore } from '../../support/stores.js';
import { secondsFromNow } from '../../support/tokens.js';

const school = makePartner('school', { uses: ['sso'], addresses: ['::1/128', '0.0.0.0/0'] });
const far = makePartner('far', { uses: ['sso'], addresses: ['192.0.2.0/24'] });
const north = makePartner('north');

(hasNginx ? describeWithPostgres : describe.skip)('two replicas behind nginx', () => {
  const folder = scratchFolder();
  let [postgres, nginx, client] = [];
  let replicas: Engine[] = [];
  beforeAll(async () => {
    postgres = await startPostgres();
    const publicUrl = await freeOrigin();
    const file = accessFileOf({
      publicUrl,
      partners: [school.entry, far.entry, north.entry],
      clients: [clientEntry('app')],
    });
    const variables = {
      ...(await postgresStore(postgres)).variables,
      ENGINE_ACCESS_FILE: file,
      ENGINE_TRUST_PROXY: 'true',
    };
    replicas = await Promise.all([startEngine(variables), startEngine(variables)]);
    nginx = await runNginx(folder, 'sign-in', replicas, publicUrl);
    client = signInClient(publicUrl);
  });
  afterAll(async () => {
    await Promise.all([nginx?.stop(), ...replicas.map((replica) => replica.stop())]);
    await postgres.remove();
  });
  const onEach = (call) => Promise.all(replicas.map(({ processUrl }) => call(signInClient(processUrl))));
  const failed = () => `${nginx.origin}/?error=sso_failed&reason=invalid_token`;
  const cookieOf = ({ headers }) => headers.get('set-cookie').split(';')[0];

  test('both make the first key at once, and each takes the tokens of the other', async () => {
    const tokens = [...(await onEach((each) => each.clientToken('app'))), await client.sukiToken(north)];
    for (const token of tokens)
      expect(await onEach(async (each) => (await each.as(token, '/v1/models')).status)).toEqual([200, 200]);
  });

  test("a client secret with the longest settings passes nginx, and opens each one's socket as its maker", async () => {
    const transcription = { prompt: 'a'.repeat(4050) };
    const made = { method: 'POST', body: JSON.stringify({ session: { audio: { input: { transcription } } } }) };
    const { value } = (await client.as(await client.sukiToken(north), '/v1/realtime/client_secrets', made)).body;
    const protocols = ['realtime', `openai-insecure-api-key.${value}`];
    for (const target of [...replicas, { processUrl: nginx.origin }]) {
      const session = await openRealtime(target, { protocols });
      expect((await session.update({})).audio.input.transcription).toMatchObject(transcription);
      await session.close();
    }
    for (const replica of replicas) {
      const line = await waitFor(() => replica.logs('audit').find(({ action }) => action === 'stream'));
      expect(line.who).toContain('north.test');
    }
    expect(nginx.log()).not.toContain('eyJ');
  });

  test('of six uses of one token at once, one gets a link, and that works once', async () => {
    const token = await school.sign();
    const links = await Promise.all(Array.from({ length: 6 }, () => client.linkFor(token)));
    const [link, ...others] = links.filter((each) => each !== failed());
    expect([link, others]).toEqual([expect.stringContaining(`${nginx.origin}/api/auth/sso/callback?token=`), []]);
    expect(replicas.map((replica) => replica.logs('audit').some(({ action }) => action === 'sso'))).toEqual([
      true,
      true,
    ]);
    const replies = await onEach((each) => each.call(link.replace(nginx.origin, '')));
    expect(replies.map(({ headers }) => headers.get('location')).sort()).toEqual([`${nginx.origin}/`, failed()]);
    expect(nginx.log()).not.toContain('eyJ');
  });

  test('expired, long-lived, cross-partner and algorithm-swapped tokens get no link', async () => {
    const tokens = await Promise.all([
      school.sign({ exp: secondsFromNow(-1) }),
      school.sign({ exp: secondsFromNow(400) }),
      school.sign({ iat: secondsFromNow(3000), exp: secondsFromNow(3100) }),
      school.sign({ jti: undefined }),
      far.sign({ iss: school.entry.issuer }),
      ...(await school.swapped()),
    ]);
    for (const token of tokens) expect(await client.linkFor(token)).toBe(failed());
    const skipping = await client.call(`/api/auth/sso/callback?token=${await far.sign()}`);
    expect([skipping.headers.get('location'), skipping.headers.has('set-cookie')]).toEqual([failed(), false]);
  });

  test("the gateway's own refusals are in its documented words, and a caller cannot claim an address", async () => {
    const answers = [];
    for (const token of ['', 'text', await school.sign({ iss: undefined }), await north.sign(), await far.sign()]) {
      const { status, body } = await client.call(`/sso/verify?token=${token}`, {
        headers: { 'x-forwarded-for': '192.0.2.1' },
      });
      answers.push(`${status} ${body.error}`);
    }
    expect(answers).toEqual([
      '400 token is required',
      '400 invalid token format',
      '400 missing issuer (iss) claim',
      '401 unknown issuer: https://north.test',
      '403 IP 127.0.0.1 is not whitelisted for issuer https://far.test',
    ]);
  });

  test('the cookie works on both, from no other page, and on neither after a sign-out', async () => {
    const reply = await client.call(`${await client.linkFor(await school.sign())}&next=https://elsewhere.test`);
    expect([reply.headers.get('location'), reply.headers.get('set-cookie')]).toEqual([
      `${nginx.origin}/`,
      expect.stringMatching(/HttpOnly; SameSite=Strict$/),
    ]);
    const cookie = cookieOf(reply);
    const statuses = (headers = {}) =>
      onEach(async (each) => (await each.call('/v1/models', { headers: { cookie, ...headers } })).status);
    expect(await statuses()).toEqual([200, 200]);
    expect(await statuses({ origin: 'http://127.0.0.1:1' })).toEqual([401, 401]);
    expect(await statuses({ 'sec-fetch-site': 'same-site' })).toEqual([401, 401]);
    expect(
      (await client.call('/auth/sign-out', { method: 'POST', headers: { cookie, origin: nginx.origin } })).status,
    ).toBe(204);
    expect(await statuses()).toEqual([401, 401]);
  });
});
