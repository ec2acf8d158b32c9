import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { startPostgres } from '../../../bench/postgres.js';
import { cortiClient, failureOf, newInteraction } from '../../support/corti.js';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { describeWithPostgres, postgresStore } from '../../support/stores.js';

/** Shorter than the wait for the store, which must not pass for the sender's stall. */
const STALL = { ENGINE_STALL_SECONDS: '2' };

const auditedUploads = (engine: Engine) =>
  engine.logs('audit').filter(({ action, path }) => action === 'use' && path.endsWith('/recordings'));
const auditedUpload = (engine: Engine, index: number) => waitFor(() => auditedUploads(engine)[index]);

/** Its body is still to be sent. */
async function startUpload(engine: Engine, id: string) {
  const url = new URL(`/v2/interactions/${id}/recordings`, engine.processUrl);
  const upload = request(url, { method: 'POST', headers: { expect: '100-continue' } }).on('error', () => undefined);
  await once(upload, 'continue');
  const reply = once(upload, 'response').then(
    async ([response]) => `${response.statusCode} ${(await json(response)).detail}`,
    ({ code }) => code,
  );
  return { upload, reply };
}

describe('on a disk with room for 2 MB', () => {
  let engine: Engine;
  let corti: ReturnType<typeof cortiClient>;
  let id: string;
  let earlier: number;
  beforeAll(async () => {
    engine = await startEngine(STALL, ['prlimit', '--fsize=2000000']);
    corti = cortiClient(engine);
    id = await newInteraction(corti);
  });
  beforeEach(() => void (earlier = auditedUploads(engine).length));
  afterAll(() => engine.stop());

  test('a sender that stalls gets 408', async () => {
    const { upload, reply } = await startUpload(engine, id);
    upload.write('RIFF');
    expect(await reply).toBe('408 The upload sent nothing for 2 s (ENGINE_STALL_SECONDS).');
    upload.destroy();
    expect(await auditedUpload(engine, earlier)).toMatchObject({ status: 408 });
    expect(await corti.recordings.list(id)).toEqual({ recordings: [] });
  });

  test('a sender that hangs up is not logged as a success', async () => {
    const { upload } = await startUpload(engine, id);
    upload.write('RIFF', () => upload.destroy());
    const { status, ids } = await auditedUpload(engine, earlier);
    expect([status, ids]).toEqual([499, undefined]);
  });

  test('an upload that does not fit gets 503 with the cause', async () => {
    const uploading = corti.recordings.upload(randomBytes(12_000_000), id, { maxRetries: 0 });
    expect(await failureOf(uploading)).toMatch(/^503 The store is unavailable: its disk is full/);
    expect(await auditedUpload(engine, earlier)).toMatchObject({ status: 503 });
    expect(await corti.recordings.list(id)).toEqual({ recordings: [] });
  });
});

describeWithPostgres('on PostgreSQL', () => {
  let server;
  let engine: Engine;
  beforeAll(async () => {
    server = await startPostgres();
    engine = await startEngine({ ...STALL, ...(await postgresStore(server)).variables });
  });
  afterAll(() => Promise.all([engine.stop(), server.remove()]));

  test('an upload whose database goes away gets 503 with the cause', async () => {
    const { upload, reply } = await startUpload(engine, await newInteraction(cortiClient(engine)));
    // Far more than the connection buffers, so the engine is storing when the first write is through.
    await new Promise((resolve) => upload.write(Buffer.alloc(16_000_000), resolve));
    upload.end(Buffer.alloc(100_000_000));
    await server.crash();
    expect(await reply).toMatch(/^503 The store is unavailable: the database cannot be reached/);
    upload.destroy();
    expect(await auditedUpload(engine, 0)).toMatchObject({ status: 503 });
  });
});
