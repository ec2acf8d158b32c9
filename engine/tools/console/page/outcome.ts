import { byId, element } from './dom.js';

/** What a screen reader is told on entering each state. A failure is an alert of its own. */
const ANNOUNCEMENTS = { empty: '', working: 'Transcribing.', done: 'The transcript is ready.', failed: '' };

let hasResult: boolean = false;

/** Switches the file tab's right-hand side. */
export function enter(state: keyof typeof ANNOUNCEMENTS): void {
  byId('outcome').dataset.state = state;
  hasResult ||= state === 'done';
  const [send, cancel] = [byId('send'), byId('cancel')];
  // Not `disabled`, which would lose the focus. Nor does Cancel take it, where a second Enter would press it.
  send.ariaDisabled = String(isWorking());
  if (document.activeElement === cancel) send.focus({ preventScroll: true });
  cancel.hidden = !isWorking();

  byId('announcement').textContent = ANNOUNCEMENTS[state];
  byId('failure').replaceChildren();
  byId<HTMLDetailsElement>('exchange').open = isWorking();
  // On a phone the outcome lies below the form.
  if (state !== 'empty') byId('outcome').scrollIntoView({ block: 'nearest' });
}

export function isWorking(): boolean {
  return byId('outcome').dataset.state === 'working';
}

/** Ends work that gave no transcript. An earlier one comes back, and otherwise the page enters `state`. */
export function endWithoutResult(state: 'empty' | 'failed', title: string, message: string): void {
  enter(hasResult ? 'done' : state);
  byId('announcement').textContent = '';
  showFailure(title, message);
  if (hasResult) byId('failure').append(element('p', { class: 'hint' }, 'The earlier transcript is still below.'));
}

export function showFailure(title: string, message: string): void {
  byId('failure').replaceChildren(element('h2', {}, title), element('p', {}, message));
  byId('failure').scrollIntoView({ block: 'nearest' });
}
