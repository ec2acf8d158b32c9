import type { Claimant } from '../base/claimant.js';

/** With less headroom, one caller's different kinds of work could take all of it. */
const MIN_HEADROOM = 3;

/** Gives a slot back. A second call does nothing. */
export type Release = () => void;

/**
 * Fair admission to a resource that cannot be pre-empted, such as queue slots or sockets. Below the limit, anyone gets
 * a slot, so a lone claimant can use them all. At the limit, only a claimant under its equal share gets one, from a
 * headroom of half the limit. The others are refused until the total is below the limit again, so the shares even out
 * as slots are released.
 */
export class Slots {
  private readonly heldByCaller: Map<string, Claimant[]> = new Map();
  private readonly headroom: number;
  private count: number = 0;

  constructor(readonly limit: number) {
    this.headroom = Math.max(MIN_HEADROOM, Math.ceil(limit / 2));
  }

  heldBy({ caller, kind }: Claimant): number {
    return this.heldByCaller.get(caller)?.filter((held) => held.kind === kind).length ?? 0;
  }

  hasRoomFor(claimant: Claimant): boolean {
    if (this.count < this.limit) return true;
    // Stored work can wait, so half of the headroom is kept for clients that are waiting.
    const headroom =
      claimant.kind === 'request' || claimant.kind === 'stream' ? this.headroom : Math.floor(this.headroom / 2);
    // Nobody gets more than is still free (a dynamic threshold), so each newcomer leaves some for the next.
    return this.heldBy(claimant) < Math.min(this.shareOf(claimant), this.limit + headroom - this.count);
  }

  /** Undefined when the claimant must be refused. */
  take(claimant: Claimant): Release | undefined {
    return this.hasRoomFor(claimant) ? this.takeOwed(claimant) : undefined;
  }

  /** Takes a slot even beyond the limit, for work that was already admitted and is bounded elsewhere. */
  takeOwed(claimant: Claimant): Release {
    const slot = { ...claimant };
    const held = this.heldByCaller.get(slot.caller) ?? [];
    this.heldByCaller.set(slot.caller, held);
    held.push(slot);
    this.count++;
    return (): void => {
      if (!held.includes(slot)) return;
      held.splice(held.indexOf(slot), 1);
      if (held.length === 0) this.heldByCaller.delete(slot.caller);
      this.count--;
    };
  }

  /** The limit is divided between the callers that hold or want a slot, and a caller's part between its kinds. */
  private shareOf({ caller, kind }: Claimant): number {
    const held = this.heldByCaller.get(caller);
    const callerCount = this.heldByCaller.size + (held ? 0 : 1);
    const kindCount = new Set([kind, ...(held ?? []).map((slot) => slot.kind)]).size;
    return Math.ceil(this.limit / callerCount / kindCount);
  }
}
