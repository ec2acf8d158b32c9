import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import which from 'which';
import { FIXTURES } from '../../support/media.js';

const executablePath = ['chromium', 'chromium-browser', 'google-chrome']
  .map((name) => which.sync(name, { nothrow: true }))
  .find(Boolean);
const isSkipped = !executablePath && !process.env.CI;
if (isSkipped) process.stderr.write('\nSkipping the console’s browser tests: there is no chromium on the PATH.\n\n');

/** Skips where there is no Chromium, except in CI. */
export const describeInBrowser = isSkipped ? describe.skip : describe;

/** Gives a way to open pages. A test fails if one throws, breaks its security policy or calls another origin. */
export function useBrowser(moreArgs: string[] = [], otherOrigins: string[] = []) {
  let browser: Browser;
  let faults: string[] = [];
  beforeAll(async () => {
    if (!executablePath) throw new Error('CI must run these tests, but there is no chromium on the PATH.');
    const args = ['--disable-background-networking', '--use-fake-device-for-media-stream'];
    browser = await chromium.launch({ executablePath, args: [...args, ...moreArgs] });
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const found = faults;
    faults = [];
    expect(found).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async (url: string | URL, options: BrowserContextOptions = {}, signIn?: (page: Page) => Promise<void>) => {
    const page = await browser.newPage(options);
    page.setDefaultTimeout(90_000);
    page.on('pageerror', ({ message }) => faults.push(message));
    page.on('console', (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
    page.on(
      'request',
      (call) => ![new URL(url).origin, ...otherOrigins].includes(new URL(call.url()).origin) && faults.push(call.url()),
    );
    await page.goto(String(url));
    await signIn?.(page);
    await page.locator('#send:enabled').waitFor();
    return page;
  };
}

/** Sends a file, and gives the state in which the page ends. */
export async function transcribe(page: Page, file: Parameters<Page['setInputFiles']>[1] = FIXTURES.sentence.path) {
  await page.setInputFiles('#file', file);
  return submit(page);
}

export async function submit(page: Page) {
  await page.click('#send');
  return page.locator('#outcome:is([data-state=done], [data-state=failed])').getAttribute('data-state');
}

export async function chooseMode(page: Page, mode: string) {
  const choice = page.locator('.choices').getByText(mode, { exact: true });
  if (!(await choice.isVisible())) await page.locator('summary', { hasText: 'More' }).click();
  await choice.click();
}

/** Presses a button of the dialog that guards unsaved work, and gives the dialog's text. */
export async function answerLoss(page: Page, button: string) {
  const dialog = page.getByRole('alertdialog');
  const text = await dialog.textContent();
  await dialog.getByRole('button', { name: button }).click();
  await page.locator('#loss').waitFor({ state: 'detached' });
  return text;
}
