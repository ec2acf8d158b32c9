import { ChunkscribeError } from '../../base/errors.js';
import type { Caller } from '../../server/access/caller.js';
import { Session, type SessionLimits, type SessionOptions } from './session.js';

/** The share of the sessions that no one caller can take from the others. */
const RESERVED_SHARE = 0.25;

export interface SukiSettings extends SessionLimits {
  maxSessions: number;
  /** Only tokens tell callers apart. Without them everyone is one caller, who may have every session. */
  hasManyCallers?: boolean;
}

/** Each subject has ids of its own, so that no reply tells of another's sessions. */
export class Sessions {
  private readonly byKey: Map<string, { subject: string; session: Session }> = new Map();

  constructor(private readonly settings: SukiSettings) {}

  create(caller: Caller, id: string, options: SessionOptions): void {
    const key = keyOf(caller, id);
    if (this.byKey.has(key)) {
      throw new ChunkscribeError('already_exists', 'A session has this transcription_session_id already.');
    }
    if (this.settings.hasManyCallers) this.requireShare(caller);
    if (this.byKey.size >= this.settings.maxSessions) this.makeRoom(caller);
    const session = new Session(options, this.settings, () => this.remove(key));
    this.byKey.set(key, { subject: caller.subject, session });
  }

  find(caller: Caller, id: string): Session {
    const session = this.byKey.get(keyOf(caller, id))?.session;
    if (session) return session;
    throw new ChunkscribeError('not_found', 'No session has this transcription_session_id. It may have expired.');
  }

  private requireShare(caller: Caller): void {
    const { maxSessions } = this.settings;
    const share = Math.max(1, Math.floor(maxSessions * (1 - RESERVED_SHARE)));
    const open = [...this.byKey.values()].filter(
      ({ subject, session }) => subject === caller.subject && !session.isOver,
    );
    if (open.length < share) return;
    const limit = `${share} of the engine's ${maxSessions} open sessions (ENGINE_SUKI_MAX_SESSIONS)`;
    throw new ChunkscribeError('busy', `One caller may hold ${limit}. End one first.`);
  }

  /** The caller's own ended sessions go first, since another may yet ask again for a transcript. */
  private makeRoom(caller: Caller): void {
    const ended = [...this.byKey].filter(([, { session }]) => session.isOver);
    const [key] = ended.find(([, { subject }]) => subject === caller.subject) ?? ended.at(0) ?? [];
    if (key !== undefined) return this.remove(key);
    const limit = `${this.settings.maxSessions} open sessions (ENGINE_SUKI_MAX_SESSIONS)`;
    throw new ChunkscribeError('busy', `The engine holds its limit of ${limit}.`);
  }

  private remove(key: string): void {
    this.byKey.get(key)?.session.discard();
    this.byKey.delete(key);
  }
}

function keyOf({ subject }: Caller, id: string): string {
  return JSON.stringify([subject, id]);
}
