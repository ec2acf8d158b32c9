import type { SignInFailure } from '../messages.js';
import { byId } from './dom.js';
import { whileEngineAnswers } from './engine-link.js';
import { eraseAllInteractions } from './interaction.js';
import { confirmLosingAll, discardAllWork } from './unsaved-work.js';

const FAILURES: Record<SignInFailure, string> = {
  invalid_token: 'That sign-in was not valid, has expired or has been used. Please start again.',
  access_denied: 'That account may not use this engine, or the sign-in was declined.',
  too_many_attempts: 'Too many sign-ins have failed. Try again in a minute.',
  provider_failed: "The identity provider could not be used. The engine's log says why.",
  session_creation_failed: 'The engine could not start a session. Try again shortly.',
};

/** The browser's other tabs share the session. A channel by this name tells them when it ends, and a Web Lock counts them. */
const SESSION_NAME = `session ${new URL('.', document.baseURI).pathname}`;

const signOuts = new BroadcastChannel(SESSION_NAME);
signOuts.onmessage = discardAllWork;
if (isSecureContext)
  navigator.locks.request(SESSION_NAME, { mode: 'shared' }, () => new Promise(() => undefined)).catch(() => undefined);

/** Says why a sign-in has just failed, and takes that out of the address. */
export function showSignInFailure(): void {
  const reason = new URLSearchParams(location.search).get('reason');
  const message = Object.entries(FAILURES).find(([known]) => known === reason)?.[1];
  if (!message) return;
  complain(message);
  history.replaceState(null, '', location.pathname + location.hash);
}

export function showUser(name?: string): void {
  byId('account').hidden = name === undefined;
  byId('user').textContent = name ?? '';
  byId('sign-out').onclick = (): void => void signOut();
}

async function signOut(): Promise<void> {
  const elsewhere = (await hasOtherTabs()) ? 'anything unsaved in the console’s other tabs' : undefined;
  if (!(await confirmLosingAll('Sign out', elsewhere))) return;
  await eraseAllInteractions();
  const response = await whileEngineAnswers(fetch('auth/sign-out', { method: 'POST' })).catch(() => undefined);
  if (!response?.ok && response?.status !== 401)
    return complain('The engine could not sign you out. Try again shortly.');
  signOuts.postMessage('signed out');
  discardAllWork();
}

async function hasOtherTabs(): Promise<boolean> {
  const { held = [] } = isSecureContext ? await navigator.locks.query().catch((): LockManagerSnapshot => ({})) : {};
  return held.filter(({ name }) => name === SESSION_NAME).length > 1;
}

function complain(message: string): void {
  Object.assign(byId('sign-in-failure'), { textContent: message, hidden: false });
}
