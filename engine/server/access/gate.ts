import { createHash, timingSafeEqual } from 'node:crypto';
import type { Request, Response } from 'express';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { ChunkscribeError } from '../../base/errors.js';
import { failureOf } from '../http/failure.js';
import type { Endpoint, SocketRoute } from '../http/route.js';
import { ANYONE, callerOf, KEY_HOLDER, recordCaller, type Caller, type SocketScope } from './caller.js';
import { isPreflight, shareWith } from './cors.js';
import { type CredentialHeader, credentialOf } from './credentials.js';
import { isLoopback, isSameOrigin, originOf } from './origins.js';
import type { Reopening } from './reopening.js';
import { ENTRY_REMOVED, EXPIRED, NOT_VALID, TokenVerifier, type TokenSettings } from './tokens.js';

/** How long a refused upload is read and dropped. Many clients read a reply only once they have sent everything. */
const REFUSED_UPLOAD_MS = 30_000;

export interface AccessSettings {
  apiKey?: string;
  tokens?: TokenSettings;
  /** The path of the file with partners, clients and logins. */
  accessFile?: string;
  credentialHeaders: readonly CredentialHeader[];
  allowedOrigins: readonly string[];
  /** The toolkit's test console may be opened under any name. */
  allowsAnyOrigin: boolean;
  /** Whose `X-Forwarded-*` headers count. Hop 0 is the engine's own peer. */
  isTrustedProxy: (address: string, hop: number) => boolean;
}

/** Authenticates callers from the access file. `holderOf` and `userOf` return undefined for any other credential. */
export interface SignedInCallers {
  holderOf(token: string, asOf?: Date): Promise<Caller | undefined>;
  userOf(request: Request): Promise<Caller | undefined>;
  hasEntry(via: string): boolean;
}

export function needsCredential({ apiKey, tokens, accessFile }: AccessSettings): boolean {
  return (apiKey ?? tokens ?? accessFile) !== undefined;
}

/** Checks the origin and credential of each request and WebSocket handshake, before a route sees it. */
export class Gate {
  private readonly tokens?: TokenVerifier;

  constructor(
    readonly settings: AccessSettings,
    private readonly logger: Logger,
    private readonly signedIn?: SignedInCallers,
    private readonly reopening?: Reopening,
  ) {
    this.tokens = settings.tokens && new TokenVerifier(settings.tokens, logger);
  }

  /** Rejects with the refusal. A preflight passes without a credential, and must not reach a route. */
  async admit(request: Request, response: Response, route?: Endpoint): Promise<void> {
    try {
      this.checkOrigin(request, response);
      if (isPreflight(request) || (route && 'isOpen' in route && route.isOpen)) return;
      const socket = route && 'accept' in route ? route : undefined;
      const credential = credentialOf(request, this.settings.credentialHeaders, socket);
      const holder = credential === undefined ? undefined : await socket?.holderOf?.(credential);
      if (holder) return recordCaller(request, this.stillAdmitted(holder));
      if (!needsCredential(this.settings)) return;
      const caller = await this.identify(request, credential).catch(async (error: unknown) => {
        const mayReopen = socket?.isReopenable && credential !== undefined && failureOf(error).message === EXPIRED;
        const asOf = mayReopen ? await this.reopening?.lastValidTimeOf(credential, request) : undefined;
        if (asOf) return this.identify(request, credential, asOf);
        throw error;
      });
      requireScope(caller, socket?.scope);
      recordCaller(request, caller);
    } catch (error) {
      const { status, code, message } = failureOf(error);
      // The route's path and not the request's, which could hold anything.
      this.logger.warn(
        { status, code, reason: message, client: request.ip, path: route?.url.pathname },
        'access refused',
      );
      if (status === 401) response.set('WWW-Authenticate', 'Bearer');
      dropUpload(request, response);
      throw error;
    }
  }

  /** Call it with each socket that has opened. */
  onSocketOpen(socket: WebSocket, request: Request, route: SocketRoute): void {
    const credential = credentialOf(request, this.settings.credentialHeaders, route);
    const canExpire = credential !== undefined && ![ANYONE, KEY_HOLDER].includes(callerOf(request));
    if (route.isReopenable && canExpire) this.reopening?.allowAfter(socket, credential, request);
  }

  private checkOrigin(request: Request, response: Response): void {
    const { allowedOrigins, allowsAnyOrigin } = this.settings;
    response.vary('Origin');
    if (request.headers.origin === undefined) return;
    const origin = originOf(request.headers.origin);
    if (origin && allowedOrigins.includes(origin)) return shareWith(origin, request, response);
    if (allowsAnyOrigin || (origin && (isLoopback(new URL(origin).hostname) || isSameOrigin(origin, request)))) return;
    throw new ChunkscribeError(
      'origin_not_allowed',
      'The request comes from a page of another site. List its origin in ENGINE_ALLOWED_ORIGINS.',
    );
  }

  /**
   * Rechecks a socket's own token, which may have been issued before the engine required credentials, or by an entry of
   * the access file that is now removed.
   */
  private stillAdmitted(holder: Caller): Caller {
    if (holder.subject === ANYONE.subject && needsCredential(this.settings))
      throw new ChunkscribeError('unauthorized', NOT_VALID);
    if (holder.via !== undefined && !this.signedIn?.hasEntry(holder.via))
      throw new ChunkscribeError('unauthorized', ENTRY_REMOVED);
    return holder;
  }

  private async identify(request: Request, credential: string | undefined, asOf?: Date): Promise<Caller> {
    if (credential === undefined) {
      const user = await this.signedIn?.userOf(request);
      if (user) return user;
      throw new ChunkscribeError(
        'unauthorized',
        'This engine needs a credential. Send it as "Authorization: Bearer …".',
      );
    }
    const { apiKey } = this.settings;
    // Comparing hashes takes the same time for any length, so timing does not reveal the key's length either.
    if (apiKey !== undefined && timingSafeEqual(hashOf(credential), hashOf(apiKey))) return KEY_HOLDER;
    const holder = await this.signedIn?.holderOf(credential, asOf);
    if (holder) return holder;
    if (this.tokens) return this.tokens.verify(credential, asOf);
    throw new ChunkscribeError('unauthorized', NOT_VALID);
  }
}

function requireScope({ scopes = [] }: Caller, needed?: SocketScope): void {
  if (scopes.length === 0 || (needed && scopes.includes(needed))) return;
  throw new ChunkscribeError('forbidden', `The token's scope confines it to these sockets: ${scopes.join(', ')}.`);
}

function hashOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

function dropUpload(request: Request, response: Response): void {
  // Node would close such a connection along with the reply, and the sender would see only a broken pipe.
  if (request.method === 'POST' && !response.shouldKeepAlive && !request.headers.expect) {
    response.shouldKeepAlive = true;
    request.once('end', () => request.socket.end());
  }
  const timer = setTimeout(() => request.complete || request.socket.destroy(), REFUSED_UPLOAD_MS).unref();
  request.once('close', () => clearTimeout(timer));
}
