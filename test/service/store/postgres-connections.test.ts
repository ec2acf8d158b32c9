import { chownSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { query, startPostgres } from '../../../bench/postgres.js';
import { Store } from '../../../engine/service/store/store.js';
import { certificateFor } from '../../support/certificate.js';
import { describeWithPostgres } from '../../support/stores.js';

/** Opens a store there, and says whether its connection is encrypted. */
async function usesTls(databaseUrl: string) {
  const store = new Store({ databaseUrl });
  try {
    const { rows } = await store.read((db) =>
      sql`select ssl from pg_stat_ssl where pid = pg_backend_pid()`.execute(db),
    );
    return rows[0].ssl;
  } finally {
    await store.close();
  }
}

describeWithPostgres('a connection to PostgreSQL', () => {
  let server, urls, certificate, withoutTls;

  beforeAll(async () => {
    server = await startPostgres();
    const [either, tlsOnly, plainOnly] = [
      await server.createDatabase(),
      await server.createDatabase(),
      await server.createDatabase(),
    ];
    urls = { either, tlsOnly, plainOnly };
    withoutTls = {
      prefer: await usesTls(`${either}?sslmode=prefer`),
      require: await usesTls(`${either}?sslmode=require`).catch((error) => error.message),
    };

    const [{ data_directory: folder }] = await query(either, 'show data_directory');
    const key = join(folder, 'server.key');
    certificate = join(folder, 'server.crt');
    const pem = await certificateFor('database.example');
    writeFileSync(certificate, pem.cert);
    writeFileSync(key, pem.key, { mode: 0o600 });
    chownSync(key, statSync(folder).uid, statSync(folder).gid);
    const rules = [
      'host all guarded all scram-sha-256',
      'host store1 all all trust',
      'hostssl store2 all all trust',
      'hostnossl store3 all all trust',
    ];
    writeFileSync(join(folder, 'pg_hba.conf'), rules.join('\n'));
    await query(either, 'alter system set ssl = on');
    await server.crash();
    await server.start();
  });
  afterAll(() => server.remove());

  test('is plain where the server has no TLS, unless TLS is required', () => {
    expect(withoutTls).toEqual({ prefer: false, require: expect.stringContaining('offers no TLS') });
  });

  test.each([
    ['either', '', true],
    ['either', 'sslmode=require', true],
    ['either', 'sslmode=no-verify', true],
    ['either', 'sslmode=verify-ca&sslrootcert=OWN', true],
    ['either', 'sslmode=allow', false],
    ['either', 'sslmode=disable', false],
    ['either', 'ssl=0', false],
    ['tlsOnly', '', true],
    ['tlsOnly', 'sslmode=allow', true],
    ['plainOnly', '', false],
  ])('with a private certificate, to %s, with "%s", has TLS: %s', async (database, parameters, expected) => {
    expect(await usesTls(`${urls[database]}?${parameters.replace('OWN', certificate)}`)).toBe(expected);
  });

  test.each([
    ['either', 'sslmode=verify-full', 'certificate is not trusted'],
    ['either', 'sslmode=verify-full&sslrootcert=system', 'certificate is not trusted'],
    ['either', 'sslrootcert=system', 'certificate is not trusted'],
    ['either', 'sslmode=verify-ca', 'certificate is not trusted'],
    ['either', 'ssl=true', 'certificate is not trusted'],
    ['either', 'sslmode=verify-full&sslrootcert=OWN', 'certificate is for another host'],
    ['either', 'sslmode=require&sslrootcert=OWN.missing', 'names a file that cannot be read'],
    ['either', 'sslmode=required', 'sslmode must be one of'],
    ['either', 'user=guarded', 'refused the user or password'],
    ['tlsOnly', 'sslmode=disable', 'pg_hba.conf'],
  ])('to %s, with "%s", names the cause: %s', async (database, parameters, cause) => {
    await expect(usesTls(`${urls[database]}?${parameters.replace('OWN', certificate)}`)).rejects.toThrow(cause);
  });

  test('is not weakened below what PGSSLMODE asks', async () => {
    process.env.PGSSLMODE = 'verify-full';
    await expect(usesTls(urls.either).finally(() => delete process.env.PGSSLMODE)).rejects.toThrow('not trusted');
  });

  test('needs no right to create a schema that was made beforehand', async () => {
    await query(urls.plainOnly, 'drop schema if exists chunkscribe cascade; create role lodger login');
    const url = `${urls.plainOnly}?user=lodger`;
    await expect(usesTls(url)).rejects.toThrow('may not create or use');
    await query(urls.plainOnly, 'create schema chunkscribe authorization lodger');
    expect(await usesTls(url)).toBe(false);
  });
});
