import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import type { Dice } from '../dice.js';
import { Breach, type Report } from './model.js';
import type { Replica } from './replica.js';

/** Far beyond any fault, with the waits and postponements that follow it. */
const PATIENCE_MS = 300_000;
/** The engine is unavailable, or its temporary folder is full. */
const PASSING_STATUSES = [503, 507];
const RETRY_MS = { first: 100, most: 1500 };

export interface Reply<Body> {
  status: number;
  bytes: Buffer;
  body: Body;
  isRepeated?: boolean;
}

interface Request {
  /** A plain object goes as JSON. */
  body?: object;
  /** Statuses beside 2xx that are no breach. */
  allows?: readonly number[];
}

/** One caller's client for one piece of work. It repeats what gets a passing refusal or no answer, at either replica. */
export class Client {
  private readonly deadlineMs: number = performance.now() + PATIENCE_MS;

  constructor(
    private readonly replicas: readonly Replica[],
    private readonly token: string,
    private readonly dice: Dice,
  ) {}

  /** Tries until `attempt` gives a value. */
  async until<Value>(what: string, attempt: () => Promise<Value | false | undefined> | Value | false): Promise<Value> {
    for (let pauseMs = RETRY_MS.first; performance.now() < this.deadlineMs; pauseMs *= 2) {
      const value = await attempt();
      if (value) return value;
      await sleep(Math.min(pauseMs, RETRY_MS.most));
    }
    throw new Breach('unended', `gave up waiting for ${what}`);
  }

  async call<Body>(method: string, path: string, { body, allows = [] }: Request = {}): Promise<Reply<Body>> {
    let attempts = 0;
    const reply = await this.until(`${method} ${path}`, () => {
      attempts++;
      return this.send<Body>(method, path, body);
    });
    if (reply.status < 300 || allows.includes(reply.status)) return { ...reply, isRepeated: attempts > 1 };
    const isUnknown = reply.status === 404 || (reply.status === 400 && /^No \w+ has/.test(messageOf(reply)));
    throw new Breach(
      isUnknown ? 'lost' : 'unexpected',
      `${method} ${path} got ${reply.status}: ${String(reply.bytes)}`,
    );
  }

  async get<Body>(path: string): Promise<Body> {
    return (await this.call<Body>('GET', path)).body;
  }

  async post<Body>(path: string, body?: object): Promise<Body> {
    return (await this.call<Body>('POST', path, { body })).body;
  }

  /** An earlier attempt may have deleted it unanswered. Nobody else deletes, so a first attempt must find it. */
  async delete(path: string, unknownStatus: number): Promise<void> {
    const { status, isRepeated } = await this.call('DELETE', path, { allows: [unknownStatus] });
    if (status === unknownStatus && !isRepeated) throw new Breach('lost', `DELETE ${path} got ${status}`);
  }

  async checkGone(paths: readonly string[], unknownStatus: number, report: Report): Promise<void> {
    for (const path of paths) {
      if ((await this.call('GET', path, { allows: [unknownStatus] })).status !== unknownStatus)
        report('undeleted', path);
    }
  }

  /** Gives the socket, or a status in `allows` with which the handshake was refused. */
  connect<Message>(path: string, headers: object, allows: readonly number[]): Promise<Socket<Message> | number> {
    return this.until(`a socket at ${path}`, async () => {
      const route = this.chooseRoute();
      if (!route) return undefined;
      const socket = new Socket<Message>(route.origin + path, { ...this.credential, ...headers }, route.cut);
      const status = await socket.handshake;
      if (status === undefined || status === 503) return undefined;
      if (status === 101) return socket;
      if (allows.includes(status)) return status;
      throw new Breach(status === 404 ? 'lost' : 'unexpected', `a socket at ${path} got ${status}`);
    });
  }

  /** Waits for a message of the socket. Undefined when it closes first. */
  async receive<Message>(socket: Socket<Message>, test: (message: Message) => unknown): Promise<Message | undefined> {
    const impatience = setTimeout(() => socket.drop(), this.deadlineMs - performance.now());
    return socket.next(test).finally(() => clearTimeout(impatience));
  }

  private get credential(): Record<string, string> {
    return { authorization: `Bearer ${this.token}` };
  }

  private chooseRoute(): Replica['route'] {
    const routes = this.replicas.flatMap(({ route }) => route ?? []);
    return routes.length > 0 ? this.dice.pick(routes) : undefined;
  }

  private async send<Body>(method: string, path: string, body?: object): Promise<Reply<Body> | undefined> {
    const route = this.chooseRoute();
    if (!route) return undefined;
    const isJson = body?.constructor === Object;
    const cancelling = new AbortController();
    const cancel = (): void => cancelling.abort();
    const impatience = setTimeout(cancel, this.deadlineMs - performance.now());
    route.cut.addEventListener('abort', cancel);
    try {
      const response = await fetch(route.origin + path, {
        method,
        headers: { ...this.credential, ...(isJson && { 'content-type': 'application/json' }) },
        body: isJson ? JSON.stringify(body) : (body as FormData | undefined),
        signal: cancelling.signal,
      });
      const bytes = Buffer.from(await response.arrayBuffer());
      const parsed: unknown = response.headers.get('content-type')?.includes('json') && JSON.parse(String(bytes));
      return PASSING_STATUSES.includes(response.status)
        ? undefined
        : { status: response.status, bytes, body: parsed as Body };
    } catch (error) {
      if (error instanceof SyntaxError) throw error;
      return undefined;
    } finally {
      clearTimeout(impatience);
      route.cut.removeEventListener('abort', cancel);
    }
  }
}

function messageOf({ body }: Reply<unknown>): string {
  return String((body as { error?: string }).error);
}

/** Keeps every message that it gets. */
export class Socket<Message> {
  readonly messages: Message[] = [];
  /** The HTTP status, or undefined when none came. */
  readonly handshake: Promise<number | undefined>;
  closeCode?: number;
  private readonly socket: WebSocket;
  private onChange?: () => void;

  constructor(url: string, headers: Record<string, string>, cut: AbortSignal) {
    const socket = (this.socket = new WebSocket(url, { headers }));
    const drop = (): void => this.drop();
    cut.addEventListener('abort', drop);
    this.handshake = new Promise((resolve) => {
      socket.on('open', () => resolve(101)).on('error', () => undefined);
      socket.on('unexpected-response', (_request, { statusCode }) => {
        resolve(statusCode);
        drop();
      });
      socket.on('close', (code) => {
        cut.removeEventListener('abort', drop);
        this.closeCode = code;
        resolve(undefined);
        this.onChange?.();
      });
    });
    socket.on('message', (data: Buffer) => {
      this.messages.push(JSON.parse(String(data)) as Message);
      this.onChange?.();
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  /** Bytes go as they are, and anything else as JSON. */
  send(message: object): void {
    if (this.isOpen) this.socket.send(Buffer.isBuffer(message) ? message : JSON.stringify(message));
  }

  /** With no closing handshake. */
  drop(): void {
    this.socket.terminate();
  }

  async next(test: (message: Message) => unknown): Promise<Message | undefined> {
    while (!this.messages.some(test) && this.closeCode === undefined)
      await new Promise<void>((resolve) => (this.onChange = resolve));
    return this.messages.find(test);
  }
}
