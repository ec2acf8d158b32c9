import type { RequestHandler, Response } from 'express';
import type { z } from 'zod';
import type { Failure } from './failure.js';
import type { SocketRoute } from '../sockets/sockets.js';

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
  /** The fields of a multipart request. */
  form?: z.ZodType;
  /** A JSON body, which may be left out. */
  json?: z.ZodType;
  /** By status. Failures are described by the route's `errorStyle`. */
  replies: Record<number, Reply>;
}

/** How a protocol words its failures. */
export interface ErrorStyle {
  /** It also answers for the unknown paths under this one. */
  basePath: string;
  content: Reply['content'];
  send: (response: Response, failure: Failure) => void;
}

export interface Route {
  method: 'GET' | 'POST';
  url: URL;
  /** The route serves the paths under its URL's, and finds the rest of each in `request.params` by this name. */
  parameter?: string;
  /** What has to follow the parameter, such as `/end`. */
  suffix?: string;
  /** It needs no credential, even where every other route does. */
  isOpen?: boolean;
  operation: Operation;
  /** Plain text when absent. */
  errorStyle?: ErrorStyle;
  handler: RequestHandler;
}

export type Endpoint = Route | SocketRoute;
