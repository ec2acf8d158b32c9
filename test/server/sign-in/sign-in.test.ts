import { pino } from 'pino';
import { SignIn } from '../../../engine/server/sign-in/sign-in.js';
import { Store } from '../../../engine/service/store/store.js';

test('a token that is judged as of an earlier time may have expired, but its client must still be listed', async () => {
  const store = new Store('memory');
  const signInOf = (clients) => new SignIn({ partners: [], logins: [], clients }, store, pino({ enabled: false }));
  const signIn = signInOf([{ id: 'app' }]);
  const token = await signIn.issue('api', { subject: 'ada', via: 'client:app' }, 0);
  const earlier = new Date(Date.now() - 60_000);
  await expect(signIn.holderOf(token)).rejects.toThrow('expired');
  expect(await signIn.holderOf(token, earlier)).toMatchObject({ subject: 'ada' });
  await expect(signInOf([]).holderOf(token, earlier)).rejects.toThrow('removed');
  await store.close();
});
