import { startEngine, waitFor } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { FIXTURES } from '../../support/media.js';
import { CLAIM_SETTINGS, makeSigner } from '../../support/tokens.js';
import { queryOf, startCustomer, wordcabClient } from '../../support/wordcab.js';

const signer = makeSigner('key');
/** The requests that the slow server has had, by path. It never ends a reply. */
const counts = { '/drip': 0, '/hang': 0 };
let engine, customer, slow, ada, bob;

beforeAll(async () => {
  customer = await startCustomer();
  slow = await serveOnLoopback((request, response) => {
    counts[request.url]++;
    if (request.url !== '/drip') return;
    const dripping = setInterval(() => response.write('.'), 500);
    response.on('close', () => clearInterval(dripping));
  });
  engine = await startEngine({ ...CLAIM_SETTINGS, ENGINE_JWT_PUBLIC_KEY: signer.pem });
  [ada, bob] = await Promise.all(['ada', 'bob'].map(async (sub) => wordcabClient(engine, await signer.sign({ sub }))));
});
afterAll(() => Promise.all([engine.stop(), customer.close(), slow.close()]));

const transcribe = (caller, url, webhook) =>
  caller.start(`transcribe?${queryOf({ url, webhook, diarization: false, source_lang: 'en' })}`);

test("48 hanging webhooks of one caller do not hold up another's", async () => {
  // A job whose recording is missing ends at once, and calls its webhook.
  for (let count = 0; count < 48; count++) await transcribe(ada, customer.urlOf(), `${slow.origin}/hang`);
  await waitFor(() => engine.logs('job').length === 48 && counts['/hang'] >= 16);
  await transcribe(bob, customer.urlOf(), customer.webhook('prompt'));
  await customer.accepted('prompt');
  // First come, first served would have needed all 48 to be tried first.
  expect(counts['/hang']).toBeLessThan(48);
});

test("one caller's dripping URLs take every slot, and another's job is still done", async () => {
  for (let count = 0; count < 4; count++) await transcribe(ada, `${slow.origin}/drip`, customer.webhook('never'));
  await waitFor(() => counts['/drip'] === 2);
  await transcribe(bob, customer.urlOf(FIXTURES.word.path), customer.webhook('done'));
  expect((await customer.accepted('done')).body.transcript[0].text).toMatch(/yes/i);
  expect([counts['/drip'], customer.callsTo('never')]).toEqual([2, []]);
});
