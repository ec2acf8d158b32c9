import type pg from 'pg';
import { codeOf, connectionFault, unavailable } from './faults.js';

/** The values of `sslmode` that stand for two tries, in libpq's order. The driver knows no second try. */
const TRIES_OF_MODE: Record<string, string[] | undefined> = {
  prefer: ['prefer', 'disable'],
  allow: ['disable', 'prefer'],
};
/** `no-verify` is the driver's own name for `require`. */
const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];
/** Parameters with which the driver turns TLS on or off by itself. */
const DRIVER_SWITCHES = ['ssl', 'sslcert', 'sslkey', 'sslrootcert', 'sslnegotiation'];
/** pg_hba.conf has no line for the connection, which may be for its encryption alone. */
const NOT_ADMITTED = '28000';

/** A pool that has connected once, with `sslmode` read as psql reads it. */
export async function openPool(url: string, poolFor: (url: string) => pg.Pool): Promise<pg.Pool> {
  let failure: unknown;
  for (const tried of urlsToTry(url)) {
    const pool = poolFor(tried);
    try {
      (await pool.connect()).release();
      return pool;
    } catch (error) {
      await pool.end();
      // Keep the first failure if the second try merely found no TLS, which says less.
      if (!failure || !isTlsFailure(error)) failure = error;
      if (!isTlsFailure(error) && codeOf(error) !== NOT_ADMITTED) break;
    }
  }
  if (isTlsFailure(failure)) throw unavailable('the database offers no TLS, or none that suits', codeOf(failure));
  if ((failure as NodeJS.ErrnoException).syscall === 'open')
    throw unavailable('ENGINE_DATABASE_URL names a file that cannot be read', codeOf(failure));
  throw connectionFault(failure);
}

function urlsToTry(url: string): string[] {
  const [address, ...query] = url.split('?');
  const parameters = new URLSearchParams(query.join('?'));
  // libpq's name for the authorities that the system trusts, which the driver would take for a file.
  if (parameters.get('sslrootcert') === 'system') {
    parameters.delete('sslrootcert');
    parameters.set('sslmode', 'verify-full');
  }
  if (!parameters.has('sslmode') && DRIVER_SWITCHES.some((name) => parameters.has(name))) return [url];
  // The driver reads PostgreSQL's other variables itself, and this one must not be overruled by a default.
  const mode = parameters.get('sslmode') ?? (process.env.PGSSLMODE || 'prefer');
  if (!MODES.includes(mode)) throw unavailable(`sslmode must be one of ${MODES.slice(0, -1).join(', ')}`);
  return (TRIES_OF_MODE[mode] ?? [mode]).map((tried) => {
    // Without an authority of its own, `verify-ca` would admit anyone who holds a public certificate.
    const isUnanchored = tried === 'verify-ca' && !parameters.has('sslrootcert');
    parameters.set('sslmode', isUnanchored ? 'verify-full' : tried.replace('no-verify', 'prefer'));
    parameters.set('uselibpqcompat', 'true');
    return `${address}?${parameters.toString()}`;
  });
}

/** The driver gives no code when a server declines TLS. */
function isTlsFailure(error: unknown): boolean {
  const code = codeOf(error);
  return code ? /^(?:ERR_SSL_|EPROTO)/.test(code) : error instanceof Error && error.message.includes('SSL connection');
}
