import { ChunkscribeError } from '../../base/errors.js';
import { Outgoing, type OutgoingSettings, type CallOptions, type Reply } from '../../service/outgoing/outgoing.js';
import { RELAY_ORIGIN, type Relay } from './relay.js';

/**
 * Hands the console's webhooks to the relay without a connection. So the engine need not know its own public address,
 * and ENGINE_ALLOWED_HOSTS needs no exception for loopback.
 */
export class RelayingOutgoing extends Outgoing {
  constructor(
    settings: OutgoingSettings,
    private readonly relay: Relay,
  ) {
    super(settings);
  }

  override check(url: URL, name: string): void {
    if (url.origin !== RELAY_ORIGIN || !name.endsWith('Webhook')) return super.check(url, name);
    // Heartbeats that go astray cost only the progress bar, but a result would be lost.
    if (name === 'heartbeatWebhook' || this.relay.has(url)) return;
    throw notConnected(name);
  }

  override async post(url: URL, body: string, options: CallOptions): Promise<Reply> {
    if (url.origin !== RELAY_ORIGIN) return super.post(url, body, options);
    // A page that has left never comes back, and this error is not retried.
    if (!this.relay.has(url)) throw notConnected(options.name);
    return { status: this.relay.deliver(url, body) ? 204 : 503 };
  }
}

function notConnected(name: string): ChunkscribeError {
  return new ChunkscribeError(
    'url_not_allowed',
    `${name} names a console that is not connected to this engine. With several replicas, choose the mode "sync".`,
  );
}
