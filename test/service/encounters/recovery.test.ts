import { setTimeout as sleep } from 'node:timers/promises';
import { ambientClient, silence } from '../../support/ambient.js';
import { startEngine, waitFor } from '../../support/engine.js';
import { FIXTURES, plainWords } from '../../support/media.js';
import { describeOnEachStore } from '../../support/stores.js';
import { readPcm } from '../../support/suki.js';
import { closedAfterEach } from '../../support/receiver.js';

const { sentence, secondVoice } = FIXTURES;
const [first, second] = await Promise.all([readPcm(sentence.path), readPcm(secondVoice.path)]);
const wordsOf = (turns) => plainWords(turns.map(({ transcript }) => transcript).join(' '));

describeOnEachStore((newStore, kind) => {
  const closing = closedAfterEach();
  const start = (variables) =>
    closing(
      startEngine({ ...variables, ENGINE_JOB_LEASE_SECONDS: '2' }).then((engine) => ({
        ...engine,
        close: engine.stop,
      })),
    );

  test('a dropped connection and a killed engine lose no word, and another engine goes on', async () => {
    const { variables } = await newStore();
    const engine = await start(variables);
    // SQLite is for one engine at a time.
    const replica = kind === 'postgres' ? start(variables) : undefined;
    const suki = ambientClient(engine);
    const id = await suki.start({ multilingual: false });
    const dropped = await suki.connect(id);
    dropped.say(first);
    await dropped.isRead();
    dropped.socket.terminate();

    const killed = await suki.connect(id);
    killed.say(Buffer.concat([second, silence(2)]));
    await waitFor(async () => wordsOf(await suki.turnsOf(id)).includes('night'));
    killed.say(first);
    await killed.isRead();
    // As much as a crash may lose.
    await sleep(2000);
    await engine.stop();

    const next = ambientClient(await (replica ?? start(variables)));
    const resumed = await next.connect(id);
    resumed.say(second);
    await resumed.finish();
    await next.end(id);
    expect(wordsOf(await next.turnsOf(id))).toEqual(
      plainWords([sentence, secondVoice, sentence, secondVoice].map(({ text }) => text).join(' ')),
    );
  });

  test('a session that is left open is ended by itself', async () => {
    const suki = ambientClient(await start({ ...(await newStore()).variables, ENGINE_SUKI_EXPIRY_SECONDS: '2' }));
    const id = await suki.start();
    const stream = await suki.connect(id);
    stream.say(first);
    await stream.finish();
    await waitFor(async () => (await suki.statusOf(id)) === 'skipped');
    expect(wordsOf(await suki.turnsOf(id))).toEqual(plainWords(sentence.text));
  });
});
