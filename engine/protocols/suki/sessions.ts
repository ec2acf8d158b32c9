import { ChunkscribeError } from '../../base/errors.js';
import type { Caller } from '../../server/access/caller.js';
import { Session, type SessionLimits, type SessionOptions } from './session.js';

export interface SukiSettings extends SessionLimits {
  maxSessions: number;
}

/** Each subject has ids of its own, so that no reply tells of another's sessions. */
export class Sessions {
  private readonly byKey: Map<string, Session> = new Map();

  constructor(private readonly settings: SukiSettings) {}

  create(caller: Caller, id: string, options: SessionOptions): void {
    const key = keyOf(caller, id);
    if (this.byKey.has(key)) {
      throw new ChunkscribeError('already_exists', 'A session has this transcription_session_id already.');
    }
    if (this.byKey.size >= this.settings.maxSessions) this.makeRoom();
    this.byKey.set(key, new Session(options, this.settings, () => this.remove(key)));
  }

  find(caller: Caller, id: string): Session {
    const session = this.byKey.get(keyOf(caller, id));
    if (session) return session;
    throw new ChunkscribeError('not_found', 'No session has this transcription_session_id. It may have expired.');
  }

  private makeRoom(): void {
    for (const [key, session] of this.byKey) if (session.isOver) return this.remove(key);
    const limit = `${this.settings.maxSessions} open sessions (ENGINE_SUKI_MAX_SESSIONS)`;
    throw new ChunkscribeError('busy', `The engine holds its limit of ${limit}.`);
  }

  private remove(key: string): void {
    this.byKey.get(key)?.discard();
    this.byKey.delete(key);
  }
}

function keyOf({ subject }: Caller, id: string): string {
  return JSON.stringify([subject, id]);
}
