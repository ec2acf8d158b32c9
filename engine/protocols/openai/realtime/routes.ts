import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError, FieldError } from '../../../base/errors.js';
import { withAudit } from '../../../server/access/audit.js';
import { callerOf, requesterOf } from '../../../server/access/caller.js';
import { jsonRoutes } from '../../../server/http/json-route.js';
import { queryOf } from '../../../server/http/query.js';
import type { Acceptance, Endpoint, Route, SocketRoute } from '../../../server/http/route.js';
import type { OwnTokens } from '../../../server/sign-in/own-tokens.js';
import { type SocketContext, SocketLoop } from '../../../server/sockets/loop.js';
import { offeredProtocolsOf } from '../../../server/sockets/upgrades.js';
import type { StreamRegistry } from '../../../service/streams.js';
import { OPENAI_ERRORS, refusal } from '../errors.js';
import { MAX_EVENT_BYTES } from './client-events.js';
import { planOf } from './plan.js';
import { BETA_REFUSAL, SPEECH_REFUSAL } from './refusals.js';
import { ClientSecrets, type SecretHolder } from './secrets.js';
import { betaFarewell, newId } from './server-events.js';
import type { RealtimeSession } from './session.js';
import { DESCRIBED_SESSION, type Settings, updateSettings } from './settings.js';

const SUBPROTOCOL = 'realtime';
/** A browser cannot set a handshake's headers, so it offers its key as a subprotocol. */
const KEY_OFFER = 'openai-insecure-api-key.';
const BETA_OFFER = 'openai-beta.realtime-v1';
/** OpenAI's own. */
const LIFE_SECONDS = { min: 10, usual: 600, max: 7200 };
const UNSERVED = [
  { path: 'transcription_sessions', id: 'refuseBetaTranscriptionSession', reason: BETA_REFUSAL },
  { path: 'sessions', id: 'refuseBetaSession', reason: BETA_REFUSAL },
  { path: 'calls', id: 'refuseCall', reason: SPEECH_REFUSAL },
];

const lifeError = `must be a whole number from ${LIFE_SECONDS.min} to ${LIFE_SECONDS.max}`;
const expirySchema = z
  .object(
    {
      anchor: z.literal('created_at', 'must be created_at').nullish(),
      seconds: z.int(lifeError).min(LIFE_SECONDS.min, lifeError).max(LIFE_SECONDS.max, lifeError).nullish(),
    },
    'must be an object',
  )
  .nullish();
/** `updateSettings` judges the session, so that its refusals are the socket's. */
const requestSchema = z.object(
  { expires_after: expirySchema, session: z.unknown().optional() },
  'must be one JSON object',
);
const secretSchema = z.object({
  value: z.string().describe('Opens /v1/realtime, and nothing else.'),
  expires_at: z.int().describe('In Unix seconds.'),
  session: z.looseObject({}).describe('What its sessions start as.'),
});

export interface RealtimeContext extends SocketContext {
  live: StreamRegistry;
  tokens: OwnTokens;
}

/** OpenAI's transcription socket and its secrets, on the port of `home`. */
export function realtimeRoutes(context: RealtimeContext, home: URL): Endpoint[] {
  const secrets = new ClientSecrets(context.tokens);
  const served = [socketRoute(context, secrets, home), secretRoute(context, secrets, home)];
  const refusing = UNSERVED.map(({ path, id, reason }): Route => ({
    method: 'POST',
    url: new URL(`${OPENAI_ERRORS.basePath}/realtime/${path}`, home),
    operation: { id, summary: 'Not served: the 404 says what to use instead', replies: {} },
    errorStyle: OPENAI_ERRORS,
    handler(): void {
      throw new ChunkscribeError('not_found', reason);
    },
  }));
  return [...withAudit(served, context.logger), ...refusing];
}

function socketRoute(context: RealtimeContext, secrets: ClientSecrets, home: URL): SocketRoute {
  let Session: typeof RealtimeSession;
  return {
    url: new URL(`${OPENAI_ERRORS.basePath}/realtime`, home),
    errorStyle: OPENAI_ERRORS,
    minMessageLimitBytes: MAX_EVENT_BYTES,
    credentialOf: (request) =>
      offeredProtocolsOf(request)
        .find((offer) => offer.startsWith(KEY_OFFER))
        ?.slice(KEY_OFFER.length),
    holderOf: (credential) => secrets.holderOf(credential),
    async prepare(_request, _caller, shakeHands): Promise<void> {
      // Loaded on first use, so that the start stays light.
      Session = (await import('./session.js')).RealtimeSession;
      shakeHands();
    },
    accept(request, caller: SecretHolder): Acceptance {
      // Refused on the open socket, as at OpenAI: few clients show the body of a refused handshake.
      const session = isBeta(request)
        ? undefined
        : new Session(context.live, requesterOf(request, 'stream'), startingSettingsOf(request, caller));
      return {
        protocol: SUBPROTOCOL,
        onOpen(socket): void {
          const loop = new SocketLoop(socket, context);
          if (session) session.serve(loop);
          else refuseBeta(loop);
        },
      };
    },
  };
}

function secretRoute({ live }: RealtimeContext, secrets: ClientSecrets, home: URL): Route {
  const route = jsonRoutes(home, OPENAI_ERRORS);
  const made = route({
    method: 'POST',
    path: 'realtime/client_secrets',
    id: 'createRealtimeClientSecret',
    summary: "Make a short-lived key for the transcription socket, as OpenAI's API does",
    body: requestSchema,
    reply: secretSchema,
    async answer({ request, body }) {
      const update = updateSettings({}, body.session ?? {});
      const { description } = planOf(update, live.offer());
      const lifeSeconds = body.expires_after?.seconds ?? LIFE_SECONDS.usual;
      const { value, expiresAtSeconds } = await secrets.issue(callerOf(request), update.settings, lifeSeconds);
      return { value, expires_at: expiresAtSeconds, session: { id: newId('sess'), ...description } };
    },
  });
  return {
    ...made,
    operation: { ...made.operation, json: requestSchema.extend({ session: DESCRIBED_SESSION.nullish() }) },
  };
}

function isBeta(request: Request): boolean {
  return /\brealtime=v1\b/.test(request.get('OpenAI-Beta') ?? '') || offeredProtocolsOf(request).includes(BETA_OFFER);
}

function refuseBeta(loop: SocketLoop): void {
  void loop.run({
    start: () => loop.end(),
    receive: () => undefined,
    finish: () => Promise.resolve(),
    farewell: betaFarewell,
  });
}

/** A secret's model outranks the query's, since OpenAI's client 6 cannot connect without naming one. */
function startingSettingsOf(request: Request, { settings = {} }: SecretHolder): Settings {
  const query = queryOf(request);
  if (query.has('call_id')) throw new FieldError('call_id', 'bad_request', SPEECH_REFUSAL);
  if ((query.get('intent') ?? 'transcription') !== 'transcription') throw refusal('intent', 'must be transcription');
  const model = settings.transcription?.model ?? query.get('model');
  return { ...settings, transcription: { ...settings.transcription, model } };
}
