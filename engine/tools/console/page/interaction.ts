import type { Note, Role } from '../../../text/clinical/note.js';
import { callJson, RefusalError, sendFarewell } from './engine-link.js';

/** Well within the five minutes for which the engine keeps a temporary interaction, even in a throttled tab. */
const KEEP_ALIVE_MS = 60_000;
const ROUTE = 'v2/interactions';
/** Each page holds a Web Lock by this name and its interaction's id, which lets any tab list them all. */
const LOCK_PREFIX = 'interaction ';

export interface Turn {
  text: string;
  speakerId: number;
  speakerName?: string;
  startMs: number;
  endMs: number;
}

export interface Fact {
  id: string;
  text: string;
  group: string;
  isDiscarded: boolean;
  evidence: { reference: string }[];
}

export interface Voice {
  /** From 1, in the order in which they first speak. */
  voice: number;
  /** Absent where it is withheld. */
  role?: Role;
  isGuessed: boolean;
  firstWords: string;
}

export interface RoleChange {
  voice: number;
  /** `null` leaves it to the engine's guess. */
  role: Role | null;
}

/** A consultation's results, once its voices are settled. */
export interface DraftedVisit {
  note: Note;
  voices: Voice[];
  turns: Turn[];
  facts: Fact[];
}

type StoredTurn = Omit<Turn, 'startMs' | 'endMs'> & { start: number; end: number };

/** The engine's copy of a consultation: a temporary Corti interaction, which the engine erases if this page dies. */
export class Interaction {
  readonly path: string;
  private readonly released: AbortController = new AbortController();

  private constructor(id: string) {
    this.path = `${ROUTE}/${id}`;
    const { signal } = this.released;
    const keepAlive = setInterval(() => void callJson('PATCH', this.path, {}).catch(() => undefined), KEEP_ALIVE_MS);
    const released = new Promise((resolve) => signal.addEventListener('abort', resolve));
    void released.then(() => clearInterval(keepAlive));
    if (isSecureContext) navigator.locks.request(LOCK_PREFIX + id, () => released).catch(() => undefined);
    addEventListener('pagehide', () => void this.erase(), { signal });
  }

  static async create(): Promise<Interaction> {
    const encounter = { identifier: 'console', status: 'temporary', type: 'consultation' };
    const { interactionId } = await callJson<{ interactionId: string }>('POST', ROUTE, { encounter });
    return new Interaction(interactionId);
  }

  /** Whether it takes no more audio, and all that it has is transcribed. */
  async hasEnded(): Promise<boolean> {
    return (await callJson<{ endedAt: string | null }>('GET', this.path)).endedAt !== null;
  }

  async draft(): Promise<DraftedVisit> {
    const { path } = this;
    const [{ roles: voices, ...note }, { facts }, { transcripts }] = await Promise.all([
      callJson<Note & { roles: Voice[] }>('POST', `${path}/note`),
      callJson<{ facts: Fact[] }>('GET', `${path}/facts`),
      callJson<{ transcripts: { transcript: { transcripts: StoredTurn[] } }[] }>(
        'GET',
        `${path}/transcripts?full=true`,
      ),
    ]);
    const turns = transcripts
      .flatMap(({ transcript }) => transcript.transcripts)
      .map(({ start, end, ...turn }) => ({ ...turn, startMs: start, endMs: end }));
    return { note, voices, facts, turns };
  }

  async setRoles(roles: RoleChange[]): Promise<void> {
    await callJson('PATCH', `${this.path}/roles`, { roles });
  }

  /** The words stay, for a redraft with other roles. */
  async eraseAudio(): Promise<void> {
    const { recordings } = await callJson<{ recordings: string[] }>('GET', `${this.path}/recordings`);
    for (const id of recordings) await callJson('DELETE', `${this.path}/recordings/${id}`);
  }

  erase(): Promise<void> {
    this.released.abort();
    return erase(this.path);
  }
}

export function isErased(error: unknown): boolean {
  return error instanceof RefusalError && error.status === 404;
}

/** Those of all this browser's tabs. Call it before signing out, after which the engine would refuse. */
export async function eraseAllInteractions(): Promise<void> {
  const { held = [] } = isSecureContext ? await navigator.locks.query() : {};
  const ids = held.flatMap(({ name }) => (name?.startsWith(LOCK_PREFIX) ? name.slice(LOCK_PREFIX.length) : []));
  await Promise.all(ids.map((id) => erase(`${ROUTE}/${id}`)));
}

/** A failure is left to the engine, which erases an abandoned interaction by itself. */
async function erase(path: string): Promise<void> {
  await sendFarewell('DELETE', path);
}
