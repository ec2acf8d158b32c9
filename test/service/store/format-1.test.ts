import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { query } from '../../../bench/postgres.js';
import { OwnTokens } from '../../../engine/server/sign-in/own-tokens.js';
import { isRegistered, isSpent } from '../../../engine/service/store/sign-in-records.js';
import { Store } from '../../../engine/service/store/store.js';
import { ambientClient } from '../../support/ambient.js';
import { startEngine } from '../../support/engine.js';
import { folderWith } from '../../support/folders.js';
import { describeOnEachStore, sqliteStore } from '../../support/stores.js';
import { sukiClient } from '../../support/suki.js';
import { startCustomer, wordcabClient } from '../../support/wordcab.js';

// An engine of format 1 made these, and was then killed. Each holds a finished pipeline with a renamed speaker, its
// undelivered webhook, an uploaded job that had yet to start, an open dictation, a finished and an open ambient
// session, a streamed interaction with facts, and the records of sign-in, whose key signs nothing real. The JSON has
// that engine's replies. Afterwards the times at which things expire were moved far ahead. They must never be made again.
const fixture = (name: string) => readFileSync(new URL(`format-1/${name}`, import.meta.url));

describeOnEachStore((newStore, kind) => {
  test('a store in format 1 opens whole, and its unfinished work is done', async () => {
    const stored = brotliDecompressSync(fixture(`${kind}.br`));
    const store = await (kind === 'sqlite' ? sqliteStore(folderWith({ 'store.sqlite': stored })) : newStore());
    if (kind === 'postgres') await query(store.place.databaseUrl, String(stored));
    const { replies, waiting, openSession, publicKeys, webhook } = JSON.parse(String(fixture(`${kind}.json`)));

    const customer = await startCustomer();
    const direct = new Store(store.place);
    await direct.write((db) =>
      db
        .updateTable('deliveries')
        .set({ url: customer.webhook('old') })
        .execute(),
    );
    expect(await new OwnTokens(direct).publicKeys()).toEqual(publicKeys);
    expect([
      await isRegistered(direct, 'north', 'sub:ada'),
      await isSpent(direct, { iss: 'north', jti: 'used' }),
    ]).toEqual([true, true]);
    await direct.close();
    const engine = await startEngine(store.variables);
    try {
      const wordcab = wordcabClient(engine);
      for (const [path, reply] of Object.entries(replies)) expect(await wordcab.get(path)).toMatchObject(reply);
      const link = new URL(Object.values(replies).find((reply) => reply.redacted_audio_url).redacted_audio_url);
      expect(await wordcab.get(link.pathname + link.search)).toMatch(/^fLaC/);
      expect(await customer.accepted('old')).toMatchObject(webhook);
      await wordcab.ended(waiting);
      expect((await wordcab.get(`transcripts/${waiting.transcript_id}`)).transcript[0].text).toMatch(/yes/i);
      expect((await sukiClient(engine.processUrl).end('visit')).body).toMatchObject({
        status: 'completed',
        final_transcript: 'Yes.',
      });
      const ambient = ambientClient(engine);
      expect([await ambient.end(openSession), await ambient.turnsOf(openSession)]).toMatchObject([
        'skipped',
        [{ transcript: 'Yes.' }],
      ]);
    } finally {
      await Promise.all([engine.stop(), customer.close()]);
    }
  });
});
