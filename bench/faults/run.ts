import { createHash, generateKeyPairSync } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import pLimit from 'p-limit';
import { progress } from '../compare/report.js';
import { Dice } from '../dice.js';
import type { Postgres } from '../postgres.js';
import { Client } from './client.js';
import type { Disk } from './disk.js';
import { Faults, LEASE_SECONDS } from './faults.js';
import { stream, upload } from './interactions.js';
import { job } from './jobs.js';
import { Breach, type Check, type Report } from './model.js';
import { Receiver } from './receiver.js';
import { Replica } from './replica.js';
import { ambient, dictation } from './sessions.js';
import { makeSpeech, type Speech } from './speech.js';
import { Tables } from './tables.js';
import type { Script } from './work.js';

/** Of every 20 pieces of work. Streams cost several times as much as the rest. */
const MIX: Record<string, { script: Script; share: number; ending?: string }> = {
  jobs: { script: job, share: 10, ending: 'deletions' },
  uploads: { script: upload, share: 4, ending: 'deletions' },
  'streams in PCM': { script: stream('pcm'), share: 1, ending: 'deletions' },
  'streams in WebM': { script: stream('webm'), share: 1, ending: 'deletions' },
  'streams in MP4': { script: stream('mp4'), share: 1, ending: 'deletions' },
  'ambient sessions': { script: ambient, share: 2, ending: 'cancels' },
  dictations: { script: dictation, share: 1 },
};
const DOOM_ONE_IN = 3;
const CALLER_COUNT = 4;
/** Each lane begins new work when its last has ended, or has waited this long, as for a lease or a full disk's postponement. */
const LANES = { count: 32, maxWaitMs: 5000 };
const MAX_UNFINISHED = 160;
const AUDIT_CONCURRENCY = 8;
/** Outlasts a dead writer's hold, a postponement for a full disk and a sweep, one after another. */
const SETTLING_MS = 90_000;

export type Findings = Map<Check, string[]>;

/** Two replicas on one database, their callers, and all that those were promised. */
export class Run {
  readonly operations: Map<string, number> = new Map();
  readonly events: Map<string, number> = new Map();
  readonly deletedIds: Set<string> = new Set();
  readonly replicas: Replica[];
  private readonly audits: ((report: Report) => Promise<void>)[] = [];
  private findings: Findings = new Map();
  private operationCount: number = 0;

  private constructor(
    private readonly seed: number,
    variables: Record<string, string>,
    private readonly tokens: string[],
    private readonly speech: Speech,
    readonly receiver: Receiver,
    readonly tables: Tables,
  ) {
    this.replicas = [0, 1].map(() => new Replica(variables, this.report));
  }

  /** The tables and the replicas' temporary files lie on `disk`. The write-ahead log does not: PostgreSQL would stop. */
  static async start(seed: number, postgres: Postgres, disk: Disk): Promise<Run> {
    const databaseUrl = await postgres.createDatabase(join(disk.folder, 'tables'));
    const speech = await makeSpeech();
    const receiver = new Receiver(speech.word);
    await receiver.listen();
    const { tokens, settings } = await makeCallers();
    const scratch = join(disk.folder, 'scratch');
    mkdirSync(scratch);
    const variables = {
      ...settings,
      TMPDIR: scratch,
      ENGINE_MODEL: 'tiny',
      ENGINE_WORKERS: '1',
      // No model is there, so none is fetched or run.
      ENGINE_SPEAKER_MODEL: scratch,
      ENGINE_DATABASE_URL: databaseUrl,
      ENGINE_JOB_LEASE_SECONDS: String(LEASE_SECONDS),
      ENGINE_SHUTDOWN_GRACE_SECONDS: '2',
      ENGINE_SUKI_MAX_SESSIONS: '100000',
      // The sweeps come as often as the shortest life.
      ENGINE_AUDIO_LINK_SECONDS: '3',
      ENGINE_SUKI_WEBHOOK_URL: receiver.url,
      ENGINE_SUKI_WEBHOOK_SECRET: 'the-secret-of-a-clinic',
    };
    const run = new Run(seed, variables, tokens, speech, receiver, new Tables(databaseUrl));
    await Promise.all(run.replicas.map((replica) => replica.start()));
    await new Client(run.replicas, tokens[0], run.diceFor('start')).get('/api/v1/jobs');
    await run.tables.countEndings();
    return run;
  }

  /** Goes on past `count` until each kind of fault has struck, and resolves when the store is idle. */
  async operate(count: number, postgres: Postgres, disk: Disk): Promise<void> {
    const startMs = performance.now();
    const announce = (name: string): void =>
      progress(`${Math.round((performance.now() - startMs) / 1000)} s, ${this.operationCount} operations: ${name}`);
    const faults = new Faults({ replicas: this.replicas, postgres, disk }, (name) => this.diceFor(name), announce);
    const deck = Object.entries(MIX).flatMap(([name, { share }]) => Array<string>(share).fill(name));
    let number = 0;
    const unfinished = new Set<Promise<unknown>>();
    await pLimit(LANES.count).map(Array(LANES.count).keys(), async () => {
      while (this.operationCount < count || !faults.hasEachStruck) {
        if (unfinished.size >= MAX_UNFINISHED) {
          await Promise.race(unfinished);
          continue;
        }
        const work: Promise<unknown> = this.work(number++, deck).then(() => unfinished.delete(work));
        unfinished.add(work);
        await Promise.race([work, sleep(LANES.maxWaitMs)]);
      }
    });
    await Promise.all([faults.stop(), ...unfinished]);
    for (const [name, times] of faults.counts) this.events.set(name, times);
    announce('settling');
    await this.tables.ageHalfUploads();
    await this.settle((report) => this.tables.checkIdle(report));
    announce('checking');
  }

  /** Gives all that was found since the last call. */
  async audit(): Promise<Findings> {
    await pLimit(AUDIT_CONCURRENCY).map(this.audits, (audit) => audit(this.report));
    await this.tables.checkIdle(this.report);
    await this.tables.checkHistory(this.deletedIds, this.report);
    return this.takeFindings();
  }

  /** Has retention erase everything, after which any row is left over. */
  async expire(): Promise<Findings> {
    await this.stop();
    await this.replicas[0].start({ ENGINE_RETENTION_DAYS: '0.00001' });
    await this.settle((report) => this.tables.checkEmpty(report));
    await this.tables.checkEmpty(this.report);
    return this.takeFindings();
  }

  async stop(): Promise<void> {
    await Promise.all(this.replicas.map((replica) => replica.stop('SIGKILL')));
  }

  private readonly report: Report = (check, detail) => {
    this.findings.set(check, [...(this.findings.get(check) ?? []), detail]);
  };

  private takeFindings(): Findings {
    const { findings } = this;
    this.findings = new Map();
    return findings;
  }

  private async work(number: number, deck: readonly string[]): Promise<void> {
    const dice = this.diceFor(`work ${number}`);
    const [kind, token] = [dice.pick(deck), dice.pick(this.tokens)];
    const { script, ending } = MIX[kind];
    const isDoomed = ending !== undefined && dice.between(1, DOOM_ONE_IN) === 1;
    for (const name of isDoomed ? [kind, ending] : [kind]) {
      increment(this.operations, name);
      this.operationCount++;
    }
    const newClient = (): Client => new Client(this.replicas, token, this.diceFor(`routes ${number}`));
    async function guarded(report: Report, step: (labelled: Report) => Promise<unknown>): Promise<void> {
      const labelled: Report = (check, detail) => report(check, `${kind}, number ${number}: ${detail}`);
      await step(labelled).catch((error: unknown) => {
        if (!(error instanceof Breach)) throw error;
        labelled(error.check, error.message);
      });
    }
    await guarded(this.report, async () => {
      const auditWith = await script({
        dice,
        isDoomed,
        client: newClient(),
        speech: this.speech,
        receiver: this.receiver,
        count: (event) => increment(this.events, event),
        deleted: (id) => void this.deletedIds.add(id),
      });
      this.audits.push((report) => guarded(report, auditWith(newClient())));
    });
  }

  /** Waits until `check` has nothing to report, or until that cannot be expected any more. */
  private async settle(check: (report: Report) => Promise<void>): Promise<void> {
    for (const untilMs = performance.now() + SETTLING_MS; performance.now() < untilMs; await sleep(1000)) {
      let isClean = true;
      await check(() => (isClean = false));
      if (isClean) return;
    }
  }

  private diceFor(purpose: string): Dice {
    return new Dice(1 + (createHash('sha256').update(`${this.seed} ${purpose}`).digest().readUInt32BE() % 2 ** 30));
  }
}

function increment(counts: Map<string, number>, name: string): void {
  counts.set(name, (counts.get(name) ?? 0) + 1);
}

async function makeCallers(): Promise<{ tokens: string[]; settings: Record<string, string> }> {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const [iss, aud] = ['https://callers.test', 'engine'];
  const tokenOf = (_: unknown, index: number): Promise<string> =>
    new SignJWT({ iss, aud, sub: `caller-${index}` })
      .setProtectedHeader({ alg: 'ES256' })
      .setExpirationTime('1d')
      .sign(privateKey);
  const key = String(publicKey.export({ type: 'spki', format: 'pem' }));
  return {
    tokens: await Promise.all(Array.from({ length: CALLER_COUNT }, tokenOf)),
    settings: { ENGINE_JWT_PUBLIC_KEY: key, ENGINE_JWT_ISSUER: iss, ENGINE_JWT_AUDIENCE: aud },
  };
}
