import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { freeOrigin } from '../../support/loopback.js';
import { FIXTURES } from '../../support/media.js';
import {
  accessFileOf,
  makePartner,
  SECRET,
  signInClient,
  startOpenIdProvider,
  startVeritone,
} from '../../support/sign-in.js';
import { answerLoss, describeInBrowser, transcribe, useBrowser } from './browser.js';

const school = makePartner('school', { uses: ['sso'], addresses: ['127.0.0.1'] });
const port = new URL(await freeOrigin()).port;
// By this name it is another site than the providers, as it would be in earnest.
const home = `http://localhost:${port}/`;
const provider = await startOpenIdProvider(
  [{ client_id: 'console', client_secret: SECRET, redirect_uris: [`${home}auth/callback/staff`] }],
  'client_secret_basic',
);
const veritone = await startVeritone();
afterAll(() => Promise.all([provider.close(), veritone.close()]));

describeInBrowser('signing in to the console', () => {
  const open = useBrowser([], [provider.origin, veritone.origin]);
  const client = signInClient(`http://127.0.0.1:${port}`);
  let engine: Engine;
  beforeAll(async () => {
    const logins = [
      {
        id: 'staff',
        name: 'Staff',
        type: 'openid',
        issuer: provider.origin,
        clientId: 'console',
        clientSecret: SECRET,
        claim: 'email',
        allow: ['ada@example.com'],
      },
      { id: 'veritone', name: 'Veritone', type: 'veritone', url: veritone.url, clientId: 'app', clientSecret: SECRET },
      { id: 'away', type: 'openid', issuer: await freeOrigin(), clientId: 'console' },
    ];
    engine = await startEngine({
      VERITONE_WEBHOOK_READY: `http://127.0.0.1:${port}/ready`,
      VERITONE_WEBHOOK_PROCESS: `http://127.0.0.1:${port}/process`,
      ENGINE_ACCESS_FILE: accessFileOf({ publicUrl: home, partners: [school.entry], logins }),
    });
  });
  afterAll(() => engine.stop());
  const choose = (page, name: string) => page.getByRole('link', { name: `Sign in with ${name}` }).click();
  const failureOf = (page) => page.locator('#sign-in-failure:not(:empty)').textContent();

  test('by an OpenID provider, after someone who is not allowed, and out again', async () => {
    const page = await open(home, {}, async (page) => {
      provider.state.user = 'eve';
      await choose(page, 'Staff');
      expect(await failureOf(page)).toContain('may not use this engine');
      await page.context().clearCookies();
      provider.state.user = 'ada';
      await choose(page, 'Staff');
    });
    expect([page.url(), await page.textContent('#user'), await page.evaluate('document.cookie')]).toEqual([
      home,
      '<i>ada</i>',
      '',
    ]);
    expect(await transcribe(page)).toBe('done');
    await page.click('#sign-out');
    await page.locator('#credential').waitFor();
    expect((await page.context().cookies(home)).map(({ name }) => name)).toEqual([]);
  });

  test("by a partner's link, after which the cookie opens a socket, and the link is spent", async () => {
    const link = await client.linkFor(await school.sign());
    const page = await open(link);
    expect([page.url(), await page.textContent('#user')]).toEqual([home, 'ada@example.com']);
    await page.getByRole('link', { name: 'Encounter' }).click();
    await page.setInputFiles('#encounter-file', FIXTURES.sentence.path);
    expect(await page.textContent('#encounter-turns li')).toContain('children');
    await page.locator('#note').waitFor();
    page.once('dialog', (dialog) => dialog.accept());
    await page.goto(link);
    expect(await failureOf(page)).toContain('has been used');
  });

  test('signing out during a visit asks first, erases the audio, and clears the other tabs', async () => {
    const signIn = async () => open(await client.linkFor(await school.sign()), { permissions: ['microphone'] });
    const page = await signIn();
    const other = await Promise.all([
      page.waitForEvent('popup'),
      page.evaluate('void window.open(location.href)'),
    ]).then(([popup]) => popup);
    const otherBrowser = await signIn();
    const countRecordings = (path: string) =>
      otherBrowser.evaluate(
        async (path) => (await (await fetch(`${path}/recordings`)).json()).recordings?.length,
        path,
      );
    const paths = [];
    for (const tab of [page, other]) {
      await tab.getByRole('link', { name: 'Encounter' }).click();
      const [socket] = await Promise.all([tab.waitForEvent('websocket'), tab.click('#encounter-record')]);
      paths.push(/v2\/interactions\/[\w-]+/.exec(socket.url())[0]);
      await waitFor(() => countRecordings(paths.at(-1)));
    }
    await page.click('#sign-out');
    expect(await page.getByRole('alertdialog').textContent()).toContain('the consultation');
    await answerLoss(page, 'Sign out');
    for (const tab of [page, other]) {
      await tab.locator('#credential').waitFor();
      expect(await tab.isVisible('#recording-sign')).toBe(false);
    }
    expect(await Promise.all(paths.map(countRecordings))).toEqual([undefined, undefined]);
  });

  test('signing out asks about corrections, also from another tab, and keeps them if the engine hangs', async () => {
    const page = await open(await client.linkFor(await school.sign()));
    const srt = Buffer.from('1\n00:00:01,000 --> 00:00:02,000\nMany kids\n');
    await page.setInputFiles('#saved-files', { name: 'old.srt', mimeType: 'text/plain', buffer: srt });
    await page.locator('#transcript [role=button]').press('Delete');
    await page.click('#sign-out');
    expect(await answerLoss(page, 'Keep it')).toContain('You would lose your corrections to “old.srt”.');

    const [other] = await Promise.all([page.waitForEvent('popup'), page.evaluate('void window.open(location.href)')]);
    await other.click('#sign-out');
    expect(await answerLoss(other, 'Keep it')).toContain('other tabs');

    await page.route(/\/(sign-out|console\/engine)$/, () => undefined);
    await page.clock.install();
    await page.click('#sign-out');
    await answerLoss(page, 'Sign out');
    while (await page.isHidden('#sign-in-failure')) await page.clock.runFor(5000);
    expect(await failureOf(page)).toContain('could not sign you out');
    expect(await page.textContent('#transcript')).toBe('kids');
  });

  test('by Veritone, after a provider that is away and a refusal', async () => {
    const page = await open(home, {}, async (page) => {
      await choose(page, 'away');
      expect(await failureOf(page)).toContain('could not be used');
      veritone.state.declines = true;
      await choose(page, 'Veritone');
      await page.getByText('was declined').waitFor();
      veritone.state.declines = false;
      await choose(page, 'Veritone');
    });
    expect(await page.textContent('#user')).toBe('user-7');
    expect(engine.output.stdout).not.toMatch(/eyJ|SECRET/);
  });

  test("a provider's answer is good only in the browser that asked, and once", async () => {
    const begin = () => client.call('/auth/login/veritone');
    const [own, other] = [await begin(), await begin()];
    const back = new URL((await client.call(own.headers.get('location'))).headers.get('location'));
    const finish = async (begun) => {
      const cookie = begun?.headers.get('set-cookie').split(';')[0] ?? '';
      return (await client.call(back.pathname + back.search, { headers: { cookie } })).headers
        .get('location')
        .replace(home, '');
    };
    const failed = '?error=sso_failed&reason=invalid_token';
    expect([await finish(undefined), await finish(other), await finish(own), await finish(own)]).toEqual([
      failed,
      failed,
      '',
      failed,
    ]);
  });
});
