import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { brotliDecompressSync } from 'node:zlib';
import { query } from '../../../bench/postgres.js';
import { OwnTokens } from '../../../engine/server/sign-in/own-tokens.js';
import { findBlob, piecesOf } from '../../../engine/service/store/blobs.js';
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
  async function restore() {
    const stored = brotliDecompressSync(fixture(`${kind}.br`));
    const store = await (kind === 'sqlite' ? sqliteStore(folderWith({ 'store.sqlite': stored })) : newStore());
    if (kind === 'postgres') await query(store.place.databaseUrl, String(stored));
    return store;
  }

  test('the migration keeps a file of many pieces and attempts, finishes erasures, and queues work that lost its message', async () => {
    const { place } = await restore();
    const letters = [...'abcdefghijklmnopqrst'];
    const bytesOf = (letter) => (kind === 'sqlite' ? `cast('${letter}' as blob)` : `'${letter}'`);
    const messages =
      kind === 'sqlite'
        ? "update messages set attempts = 3; delete from messages where queue = 'deliveries'"
        : `update chunkscribe_queues.job set data = data || '{"attempts": 3}'; delete from chunkscribe_queues.job where name = 'deliveries'`;
    const changes = `insert into files values ('long', null, ${19 * 2 ** 20 + 1}, null), ('erased', null, 1, 0);
      insert into file_pieces values ${letters.map((letter, index) => `('long', ${index}, ${bytesOf(letter)})`)};
      update recordings set held_until_ms = 0; ${messages}`;
    // In a process of its own, since libsql keeps a file locked until its statements are collected.
    const onSqlite = "new (require('libsql'))(process.argv[1]).exec(process.argv[2])";
    if (kind === 'postgres') await query(place.databaseUrl, `set search_path = chunkscribe; ${changes}`);
    else execFileSync(process.execPath, ['-e', onSqlite, join(place.dataDirectory, 'store.sqlite'), changes]);

    const store = new Store(place);
    const rowsOf = (table) => store.read((db) => db.selectFrom(table).selectAll().execute());
    try {
      expect(await text(piecesOf(store, await findBlob(store, 'long')))).toBe(letters.join(''));
      expect([await findBlob(store, 'erased'), await rowsOf('recordings')]).toEqual([undefined, []]);
      expect(await rowsOf('blobs')).toContainEqual(expect.objectContaining({ state: 'discarded' }));
      const items = (await rowsOf('queueItems')).map(({ queue, attempts }) => `${queue} ${attempts}`);
      expect(items).toEqual(expect.arrayContaining(['jobs 3', 'deliveries 0']));
    } finally {
      await store.close();
    }
  });

  test('a store in format 1 opens whole, and its unfinished work is done', async () => {
    const store = await restore();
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
