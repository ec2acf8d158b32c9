import { IncomingMessage, ServerResponse, type RequestListener, type Server } from 'node:http';

const earlyBytes = new WeakMap<IncomingMessage, Buffer>();

/**
 * A request that reports an upgrade only for a WebSocket. Once a server listens for upgrades, Node 20 hands it every
 * request that offers one, without the body, and Java's client and `curl --http2` offer HTTP/2 with each upload.
 */
export class WebSocketOnlyRequest extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.method === 'GET' && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(isOffered: boolean) {
    this.offersUpgrade = isOffered;
  }
}

/** Sends handshakes through `app` like any request, so that they meet the same checks and get the same refusals. */
export function routeUpgrades(server: Server, app: RequestListener): void {
  server.on('upgrade', (request: IncomingMessage, _connection: unknown, head: Buffer) => {
    const { socket } = request;
    socket.on('error', () => socket.destroy());
    const response = new ServerResponse(request);
    try {
      response.assignSocket(socket);
    } catch {
      // The handshake was pipelined behind a request that is still being answered.
      return void socket.destroy();
    }
    response.shouldKeepAlive = false;
    response.once('finish', () => socket.destroySoon());
    earlyBytes.set(request, head);
    app(request, response);
  });
}

/** What came after a handshake's headers. Undefined when the request is no handshake. */
export function earlyBytesOf(request: IncomingMessage): Buffer | undefined {
  return earlyBytes.get(request);
}

/** The subprotocols of a handshake, in order. Browsers pass credentials among them, having no other header to set. */
export function offeredProtocolsOf({ headers }: IncomingMessage): string[] {
  return (headers['sec-websocket-protocol'] ?? '').split(',').map((part) => part.trim());
}
