import { messageOf } from '../../base/errors.js';
import { endWithParent } from '../../inference/workers/orphan-watch.js';
import type { FromSilero, ToSilero } from './messages.js';
import { openSileroModel } from './model.js';

// The entry point of the Silero process. Its one argument is the model's file.

function reply(message: FromSilero): void {
  process.send?.(message, () => undefined);
}

function fail(error: unknown): void {
  reply({ type: 'failed', message: messageOf(error).split('\n')[0] });
}

endWithParent();
const opening = openSileroModel(process.argv[2]);
opening.catch(fail);
process.on('message', ({ id, ...request }: ToSilero) => {
  opening.then((score) => score(request)).then((scores) => reply({ type: 'scored', id, scores }), fail);
});
