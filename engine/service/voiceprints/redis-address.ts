import { ChunkscribeError } from '../../base/errors.js';

const DEFAULT_PORT = 6379;
/** A Redis may be spelt with `http://` too, since Veritone's tutorial calls such a URL a Redis URL. */
const SCHEME = /^(?:redis|http)(s?):\/\//i;
const BARE_HOST_AND_PORT = /^[^/]+:\d+(?:\/\d*)?$/;

export interface RedisAddress {
  /** Normalised as in an http URL, the form that the rules for outgoing requests check. */
  hostname: string;
  port: number;
  isTls: boolean;
  database: number;
  username?: string;
  password?: string;
}

/** `name` is what messages call the URL. They show none of it, since it may hold a password. */
export function redisAddressOf(text: string, name: string): RedisAddress {
  const refuse = (fault: string): never => {
    throw new ChunkscribeError('bad_request', `${name} ${fault}.`);
  };
  const scheme = SCHEME.exec(text);
  const url = (scheme ?? BARE_HOST_AND_PORT.test(text)) ? asRedisUrl(text) : undefined;
  if (!url || !/^\/?\d{0,9}$/.test(url.pathname) || !URL.canParse(`http://${url.hostname}`)) {
    return refuse('must be a URL such as redis://user:password@host:6379/0, with its password percent-encoded');
  }

  const [first, second] = [url.username, url.password].map(
    (part) => credentialOf(part) ?? refuse('has a control character or a stray % in its credentials'),
  );
  return {
    hostname: new URL(`http://${url.hostname}`).hostname,
    port: url.port === '' ? DEFAULT_PORT : Number(url.port),
    isTls: Boolean(scheme?.[1]),
    database: Number(url.pathname.slice(1)),
    // A lone credential is the password, as it is for redis-cli.
    username: (second && first) || undefined,
    password: second || first || undefined,
  };
}

/** The URL, if the toolkit's key store may be what listens there. That always has a port; without one it is Redis's. */
export function keyStoreUrlOf(text: string): URL | undefined {
  return /^https?:\/\//i.test(text) && asRedisUrl(text)?.port && URL.canParse(text) ? new URL(text) : undefined;
}

/** Parses with the scheme `redis:`, under which `URL` does not drop the ports 80 and 443. */
function asRedisUrl(text: string): URL | undefined {
  const spelt = `redis://${text.replace(SCHEME, '')}`;
  const url = URL.canParse(spelt) ? new URL(spelt) : undefined;
  // A password with a bare /, ? or # ends the host early, and its start would be taken for the port.
  return url && !(url.pathname + url.search + url.hash).includes('@') ? url : undefined;
}

/** A line break would let a caller dictate commands to a server that reads lines. */
function credentialOf(encoded: string): string | undefined {
  try {
    const text = decodeURIComponent(encoded);
    return /\p{Cc}/u.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}
