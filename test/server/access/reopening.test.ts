import { EventEmitter } from 'node:events';
import { Reopening } from '../../../engine/server/access/reopening.js';
import { Store } from '../../../engine/service/store/store.js';
import { makeSigner, secondsFromNow } from '../../support/tokens.js';

test.each([
  [11.9, true],
  [12.1, false],
])('whether a token reopens its socket %s hours after it expired: %s', async (hours, reopens) => {
  const [store, socket, request] = [new Store('memory'), new EventEmitter(), { path: '/streams' }];
  const reopening = new Reopening(store);
  const token = await makeSigner('key').sign({ exp: secondsFromNow(Math.round(-hours * 3600)) });
  // Each reopening renews the pass, so the pass alone would never end.
  reopening.allowAfter(socket, token, request);
  socket.emit('close');
  const asOf = await reopening.lastValidTimeOf(token, request);
  await store.close();
  expect(asOf !== undefined).toBe(reopens);
});
