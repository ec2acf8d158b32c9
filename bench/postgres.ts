// The tests use this too.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { chown, mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import which from 'which';
import { freePort } from './free-port.js';

const DEBIAN_FOLDER = '/usr/lib/postgresql';
/** PostgreSQL refuses to run as root. */
const NOBODY = 65_534;

export interface Postgres {
  /** Makes an empty database, and gives its URL. Its tables lie in `tablespace`, a new folder, if that is given. */
  createDatabase(tablespace?: string): Promise<string>;
  /** Ends it without a checkpoint, so that its next start is a recovery. */
  crash(): Promise<void>;
  start(): Promise<void>;
  remove(): Promise<void>;
}

/** The folder of the server's programs. Debian keeps them off the path. */
export function findPostgres(): string | undefined {
  const onPath = which.sync('initdb', { nothrow: true });
  const versions = existsSync(DEBIAN_FOLDER) ? readdirSync(DEBIAN_FOLDER) : [];
  const folders = [
    ...(onPath ? [dirname(realpathSync(onPath))] : []),
    ...versions.map((name) => join(DEBIAN_FOLDER, name, 'bin')),
  ];
  return folders.find((folder) => existsSync(join(folder, 'postgres')));
}

/** A new server on a free loopback port, with its files in a temporary folder. */
export async function startPostgres(): Promise<Postgres> {
  const programs = findPostgres();
  if (!programs) throw new Error('PostgreSQL is not installed.');
  const folder = await mkdtemp(join(tmpdir(), 'chunkscribe-postgres-'));
  const isRoot = process.getuid?.() === 0;
  if (isRoot) await chown(folder, NOBODY, NOBODY);
  const asOwner = { cwd: folder, ...(isRoot && { uid: NOBODY, gid: NOBODY }) };
  const setUp = ['-D', folder, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'];
  await promisify(execFile)(join(programs, 'initdb'), setUp, asOwner);
  const port = await freePort();
  const urlOf = (database: string): string => `postgres://postgres:SECRET@127.0.0.1:${port}/${database}`;
  let server: ChildProcess | undefined;
  let databaseCount = 0;

  async function start(): Promise<void> {
    const args = ['-D', folder, '-h', '127.0.0.1', '-p', String(port), '-k', ''];
    const child = spawn(join(String(programs), 'postgres'), args, { ...asOwner, stdio: ['ignore', 'ignore', 'pipe'] });
    server = child;
    let log = '';
    await new Promise<void>((resolve, reject) => {
      child.once('close', () => reject(new Error(log)));
      child.stderr.on(
        'data',
        (text) => (log = (log + String(text)).slice(-4096)).includes('ready to accept') && resolve(),
      );
    });
  }
  async function crash(): Promise<void> {
    const running = server;
    server = undefined;
    if (running?.kill('SIGQUIT')) await once(running, 'close');
  }

  await start();
  return {
    start,
    crash,
    async createDatabase(tablespace): Promise<string> {
      const name = `store${++databaseCount}`;
      if (tablespace) {
        await mkdir(tablespace);
        if (isRoot) await chown(tablespace, NOBODY, NOBODY);
        await query(urlOf('postgres'), `create tablespace ${name} location ${pg.escapeLiteral(tablespace)}`);
      }
      await query(urlOf('postgres'), `create database ${name}${tablespace ? ` tablespace ${name}` : ''}`);
      return urlOf(name);
    },
    remove: () => crash().then(() => rm(folder, { recursive: true, force: true })),
  };
}

export async function query<Row extends object>(url: string, sql: string): Promise<Row[]> {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query<Row>(sql).finally(() => client.end())).rows;
}
