import type { Request, RequestHandler, Response } from 'express';
import type { WebSocket } from 'ws';
import type { z } from 'zod';
import type { Caller, SocketScope } from '../access/caller.js';
import type { Failure } from './failure.js';

export interface Reply {
  description: string;
  /** A schema for each media type. That of an event stream describes one event's data. */
  content?: Record<string, z.ZodType>;
}

/** What the OpenAPI document says of a route. */
export interface Operation {
  /** Unique, and what generated clients name their method. */
  id: string;
  summary: string;
  query?: z.ZodObject;
  /** The fields of a multipart request, which is needed unless the route has a query. */
  form?: z.ZodType;
  /** The fields of a URL-encoded body. */
  urlEncoded?: z.ZodType;
  /** A JSON body, which may be left out. */
  json?: z.ZodType;
  /** By status. Failures are described by the route's `errorStyle`. */
  replies: Record<number, Reply>;
}

/** The format of a protocol's error replies. */
export interface ErrorStyle {
  /** It also answers for the unknown paths under this one. */
  basePath: string;
  content: Reply['content'];
  send: (response: Response, failure: Failure) => void;
}

export interface Route {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  url: URL;
  /**
   * If set, the route serves this pattern under its URL's path, such as `:id/end`. `:name` takes one segment, and
   * `*name` one or more. Either is found in `request.params` as one decoded string.
   */
  pattern?: string;
  /** It needs no credential, even where every other route does. */
  isOpen?: boolean;
  operation: Operation;
  /** Plain text when absent. */
  errorStyle?: ErrorStyle;
  handler: RequestHandler;
}

export interface SocketRoute {
  url: URL;
  /** See `Route.pattern`. */
  pattern?: string;
  /** The scope that a scoped token needs to open this socket. */
  scope?: SocketScope;
  /** Finds the credential where this route's clients put it, which counts before any header. */
  credentialOf?(request: Request): string | undefined;
  /**
   * Authenticates tokens that are valid for this socket alone, and returns undefined for any other. It is called even
   * when the engine needs no credential.
   */
  holderOf?(credential: string): Promise<Caller | undefined>;
  /** The size of message that its protocol promises to take, however low the engine's own limit is. */
  minMessageLimitBytes?: number;
  /** A token that had it open a moment ago can open it again, even if it has expired meanwhile. This uses the store. */
  isReopenable?: boolean;
  /** For a refused handshake. Plain text when absent. */
  errorStyle?: ErrorStyle;
  /**
   * Asynchronous work around the handshake: acquires what `accept` needs, calls `shakeHands`, then releases what was
   * not used. It may throw to refuse.
   */
  prepare?(request: Request, caller: Caller, shakeHands: () => void): Promise<void>;
  /** Throws a `ChunkscribeError` to refuse the handshake. When it returns, `onOpen` follows in the same tick. */
  accept(request: Request, caller: Caller): Acceptance;
}

export interface Acceptance {
  /** The subprotocol to answer with, if the client offered it. Name a constant: the offer may hold a token. */
  protocol?: string;
  /** A message over the size limit closes the socket with 1009. `pause()` is safe for any length of time. */
  onOpen(socket: WebSocket): void;
}

export type Endpoint = Route | SocketRoute;
