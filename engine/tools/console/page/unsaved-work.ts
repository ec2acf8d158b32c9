import { element } from './dom.js';

/** What a part of the page would lose now, as a noun phrase such as "the draft note". Undefined when nothing. */
export type DescribeLoss = () => string | undefined;

/** Resolves to whether the action, named by its button's label, may go on. It asks only if something would be lost. */
export type ConfirmLoss = (action: string) => Promise<boolean>;

const parts: DescribeLoss[] = [];

/** Makes the browser ask before a reload while there is something to lose. The part calls the result before it replaces that. */
export function guardWork(describeLoss: DescribeLoss): ConfirmLoss {
  parts.push(describeLoss);
  return (action) => confirmLoss(action, [describeLoss]);
}

/** For an action that clears the whole page. `elsewhere` is what it would lose beyond this page. */
export function confirmLosingAll(action: string, elsewhere?: string): Promise<boolean> {
  return confirmLoss(action, [...parts, (): string | undefined => elsewhere]);
}

/** Clears every part, by a reload that asks nothing. */
export function discardAllWork(): void {
  parts.length = 0;
  location.reload();
}

addEventListener('beforeunload', (event) => lossesOf(parts).length > 0 && event.preventDefault());

function lossesOf(some: DescribeLoss[]): string[] {
  return some.flatMap((describeLoss) => describeLoss() ?? []);
}

function confirmLoss(action: string, some: DescribeLoss[]): Promise<boolean> {
  const losses = lossesOf(some);
  if (losses.length === 0) return Promise.resolve(true);
  // A modal dialog does not stop a dropped file from asking again.
  if (document.getElementById('loss')) return Promise.resolve(false);
  const dialog = element(
    'dialog',
    { id: 'loss', role: 'alertdialog', 'aria-labelledby': 'loss-title', 'aria-describedby': 'loss-detail' },
    element('h2', { id: 'loss-title' }, 'Discard unsaved work?'),
    element('p', { id: 'loss-detail' }, `You would lose ${new Intl.ListFormat('en-GB').format(losses)}.`),
  );
  const keep = element('button', { type: 'button', class: 'primary', autofocus: '' }, 'Keep it');
  const proceed = element('button', { type: 'button' }, action);
  keep.addEventListener('click', () => dialog.close());
  proceed.addEventListener('click', () => dialog.close('proceed'));
  dialog.append(element('div', {}, proceed, keep));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(dialog.returnValue === 'proceed');
    });
  });
}
