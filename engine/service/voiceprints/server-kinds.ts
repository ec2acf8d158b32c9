import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { withoutBrackets } from '../../base/host.js';
import { IdleTimeout } from '../../base/idle-timeout.js';
import { lookUpOutsideLinkLocal } from '../outgoing/destinations.js';
import { explain, RequestError } from '../outgoing/request-error.js';

/** An engine meets one address under aiWARE. The bound is for callers who name a new one each time. */
const MAX_REMEMBERED = 64;
/**
 * Redis takes `POST` or `Host:` for an attack, hangs up and logs a security warning. HTTP/1.0 needs no `Host`, so
 * to Redis this is only a GET with an argument too many.
 */
const PROBE = 'GET / HTTP/1.0\r\n\r\n';
const HTTP_REPLY_START = 'H';

export type ServerKind = 'key-store' | 'redis';

/** Tells whether the toolkit's key store or a Redis listens at an http(s) URL, and remembers it. */
export class ServerKinds {
  private readonly byOrigin: Map<string, ServerKind> = new Map();

  constructor(private readonly timeoutMs: number) {}

  /** The caller must have checked the URL's host. `name` is what messages call the URL. */
  async kindAt(url: URL, name: string, signal: AbortSignal): Promise<ServerKind> {
    const kind = this.byOrigin.get(url.origin) ?? (await this.probe(url, name, signal));
    this.byOrigin.set(url.origin, kind);
    const [oldest] = this.byOrigin.keys();
    if (this.byOrigin.size > MAX_REMEMBERED) this.byOrigin.delete(oldest);
    return kind;
  }

  /** For after a failure, since another server may have taken the port. */
  forget(url: URL): void {
    this.byOrigin.delete(url.origin);
  }

  private async probe(url: URL, name: string, signal: AbortSignal): Promise<ServerKind> {
    const noAnswer = new RequestError('url_timeout', `it gave no answer in ${this.timeoutMs / 1000} s`);
    const timeout = new IdleTimeout(this.timeoutMs, noAnswer, signal);
    try {
      // A proxy in front of Redis may just hang up on a command that is plain text.
      return (await firstCharacterFrom(socketTo(url, timeout.signal))) === HTTP_REPLY_START ? 'key-store' : 'redis';
    } catch (error) {
      signal.throwIfAborted();
      throw explain(timeout.signal.reason ?? error, `Cannot keep the task's voiceprints in ${name} at ${url.host}`);
    } finally {
      timeout.end();
    }
  }
}

/** The signal closes the socket. */
function socketTo({ protocol, hostname, port }: URL, signal: AbortSignal): Socket {
  const isTls = protocol === 'https:';
  const host = withoutBrackets(hostname);
  const options = { host, port: Number(port || (isTls ? 443 : 80)), signal, lookup: lookUpOutsideLinkLocal() };
  return isTls ? connectTls({ ...options, servername: isIP(host) ? undefined : host }) : connect(options);
}

/** Empty when the server hangs up without a word. */
function firstCharacterFrom(socket: Socket): Promise<string> {
  return new Promise((resolve, reject) => {
    socket.on('error', reject);
    socket.once('data', (bytes: Buffer) => resolve(bytes.toString('latin1', 0, 1)));
    socket.once('end', () => resolve(''));
    socket.write(PROBE);
  });
}
