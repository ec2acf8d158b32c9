import type { LoginDescription } from '../messages.js';
import { currentCredential, setCredential } from './credential.js';
import { byId, element } from './dom.js';

let asking: Promise<void> | undefined;

/** Sends, and after each 401 asks for a credential and sends again. */
export async function withCredential<Reply extends { status: number }>(
  send: (headers: Record<string, string>) => Promise<Reply>,
  signal?: AbortSignal,
): Promise<Reply> {
  for (;;) {
    signal?.throwIfAborted();
    const credential = currentCredential();
    const reply = await send(credential === undefined ? {} : { Authorization: `Bearer ${credential}` });
    if (reply.status !== 401) return reply;
    // Another request may have had it replaced meanwhile.
    if (credential !== currentCredential()) continue;
    asking ??= ask(credential !== undefined).finally(() => (asking = undefined));
    await Promise.race([asking, new Promise((resolve) => signal?.addEventListener('abort', resolve))]);
  }
}

/** Not a modal dialog, so that a transcript stays within reach when a token runs out. */
function ask(wasRefused: boolean): Promise<void> {
  const input = element('input', {
    id: 'credential',
    type: 'password',
    autocomplete: 'off',
    required: '',
    pattern: '\\s*(Bearer +)?[!-~]+\\s*',
    title: 'Printable ASCII, without spaces',
  });
  const reason = wasRefused
    ? 'The engine refused that credential. It may be wrong, or have expired.'
    : 'This engine needs a credential. The page keeps it until you reload or leave.';
  const form = element(
    'form',
    { class: 'credential', 'aria-label': 'Credential' },
    element('div', { class: 'field' }, element('label', { for: 'credential' }, 'API key or token'), input),
    element('button', { class: 'primary' }, 'Continue'),
    element('p', { class: 'hint', role: 'alert' }, reason),
  );
  byId('sign-in-failure').after(form);
  input.focus();
  void loginLinks().then((links) => links.length > 0 && form.prepend(element('p', { class: 'logins' }, ...links)));
  return new Promise((resolve) => {
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      setCredential(input.value.trim().replace(/^Bearer +/, ''));
      form.remove();
      resolve();
    });
  });
}

/** None on an engine without logins. */
async function loginLinks(): Promise<HTMLElement[]> {
  const response = await fetch('auth/logins').catch(() => undefined);
  const logins = response?.ok ? ((await response.json()) as LoginDescription[]) : [];
  return logins.map(({ name, url }) => element('a', { href: url }, `Sign in with ${name}`));
}
