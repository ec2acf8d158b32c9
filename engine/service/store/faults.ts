import { ChunkscribeError } from '../../base/errors.js';

const UNREACHABLE = 'the database cannot be reached';
const DISK_FULL = 'its disk is full, or cannot be written';

/** Faults of the database and not of a statement, by the codes of SQLite, PostgreSQL and the system. */
const OUTAGES: [code: RegExp, reason: string][] = [
  [/^(?:SQLITE_(?:FULL|IOERR|CANTOPEN|READONLY)|ENOSPC|53100|58030)/, DISK_FULL],
  [/^SQLITE_(?:NOTADB|CORRUPT)/, 'its file is damaged, or is no SQLite database'],
  [/^(?:SQLITE_BUSY|SQLITE_LOCKED|55P03)/, 'another program has locked it'],
  [/^(?:SQLITE_NOMEM|40001|40P01|53|57014|25P03)/, 'the database is too busy'],
  [/^25006$/, 'the database is read-only, as a standby is'],
  [/^(?:ECONN|ENOTFOUND|EAI_AGAIN|EHOST|ENET|ETIMEDOUT|EPIPE|57P|08(?!P01))/, UNREACHABLE],
];

/** What else keeps a store from being opened. */
const OBSTACLES: [code: RegExp, reason: string][] = [
  [/^MODULE_NOT_FOUND$/, "SQLite's binary is missing, as after an install without optional packages"],
  [
    /^28000$/,
    "the database's pg_hba.conf does not admit this user, this address or this sslmode, or the user is unknown",
  ],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, "the database's certificate is for another host"],
  [/CERT|^UNABLE_TO_/, "the database's certificate is not trusted. Name its authority with sslrootcert"],
  [/^28/, 'the database refused the user or password of ENGINE_DATABASE_URL'],
  [/^3D000$/, 'the database that ENGINE_DATABASE_URL names does not exist'],
  [/^42501$/, 'the user of ENGINE_DATABASE_URL may not create or use its schema'],
];

/** A statement that would fail again, such as one that breaks a constraint. */
export class StatementError extends Error {
  override readonly name: string = 'StatementError';

  constructor(readonly code: string) {
    super(`The store refused a statement (${code}).`);
  }
}

/** For a database's answer to a statement. Only its code is kept, since its message may quote a row. */
export function statementFault(code: string = ''): Error {
  const reason = reasonOf(OUTAGES, code);
  return reason ? unavailable(reason, code) : new StatementError(code);
}

/** For a connection that could not be made, or has broken. The driver's message may quote the password. */
export function connectionFault(error: unknown): ChunkscribeError {
  if (error instanceof ChunkscribeError) return error;
  const code = codeOf(error);
  return unavailable(reasonOf([...OUTAGES, ...OBSTACLES], code) ?? (code ? 'it cannot be opened' : UNREACHABLE), code);
}

/** Whether the same call may succeed later. */
export function isStoreFault(error: unknown): error is ChunkscribeError {
  return error instanceof ChunkscribeError && error.code === 'store_unavailable';
}

export function isDiskFull(error: unknown): boolean {
  return isStoreFault(error) && error.message.includes(DISK_FULL);
}

export function codeOf(error: unknown): string {
  return String((error as { code?: string } | undefined)?.code ?? '');
}

function reasonOf(reasons: typeof OUTAGES, code: string): string | undefined {
  return reasons.find(([pattern]) => pattern.test(code))?.[1];
}

export function unavailable(reason: string, code: string = ''): ChunkscribeError {
  const message = `The store is unavailable: ${reason}${code && ` (${code})`}. Try again shortly.`;
  return new ChunkscribeError('store_unavailable', message);
}
