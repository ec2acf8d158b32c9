import { pino } from 'pino';
import { readSettings } from '../../../../engine/cli/settings.js';
import { ClientSecrets } from '../../../../engine/protocols/openai/realtime/secrets.js';
import { ANYONE, KEY_HOLDER } from '../../../../engine/server/access/caller.js';
import { Gate } from '../../../../engine/server/access/gate.js';
import { createApp } from '../../../../engine/server/http/app.js';
import { SignIn } from '../../../../engine/server/sign-in/sign-in.js';
import { Store } from '../../../../engine/service/store/store.js';
import { appPartsOf } from '../../../support/app.js';
import { serveOnLoopback } from '../../../support/loopback.js';

const store = new Store('memory');
const logger = pino({ enabled: false });
const signIn = new SignIn({ partners: [], logins: [], clients: [{ id: 'app' }] }, store, logger);
const secrets = new ClientSecrets(signIn.tokens);
const gate = new Gate(readSettings({ ENGINE_API_KEY: 'a-key-for-the-tests-of-secrets' }).access, logger, signIn);
const route = { url: new URL('http://127.0.0.1/socket'), holderOf: (key) => secrets.holderOf(key), accept: () => ({}) };
const server = await serveOnLoopback(createApp([route], { ...appPartsOf(), gate }));
afterAll(() => Promise.all([server.close(), store.close()]));

/** A plain request that passes the gate is told to upgrade. */
async function answerTo(key: string) {
  const reply = await fetch(`${server.origin}/socket`, { headers: { authorization: `Bearer ${key}` } });
  return `${reply.status} ${await reply.text()}`;
}

test.each([
  ['of the API key', KEY_HOLDER, 60, /^426/],
  ['of a listed client', { subject: 'ada', via: 'client:app' }, 60, /^426/],
  ['that has expired', KEY_HOLDER, 0, /^401 .*expired/],
  ['of a client that was removed', { subject: 'ada', via: 'client:gone' }, 60, /^401 .*removed/],
  ['from when the engine was open', ANYONE, 60, /^401/],
])('a secret %s', async (_name, maker, lifeSeconds, answer) => {
  expect(await answerTo((await secrets.issue(maker, {}, lifeSeconds)).value)).toMatch(answer);
});

test("the engine's other tokens do not become secrets by a prefix", async () => {
  const ticket = await signIn.issue('ticket', { subject: 'ada', via: 'client:app' }, 60);
  expect(await answerTo(`ek_${ticket}`)).toMatch(/^401/);
});
