import { randomBytes } from 'node:crypto';
import { RequestError } from '../outgoing/request-error.js';
import { damagedRecord } from './record.js';

// An atomic update on a store that can only read and write. Values form a chain of versions, and each version's
// successor is chosen by consensus, so of the updates that start from one version exactly one takes effect. A lock
// would be simpler, but an engine that is killed would leave it locked, and one that was only slow would outlive a lease.

/** The latest version that somebody has announced. A slow writer can set it back, so it only shortens the walk. */
const HEAD_KEY = 'head';
const ID_BYTES = 12;
const VERSION = /^([\da-f]{24}) (.*)$/;
const ROOT: Version = { id: 'root' };
const SET = '1';

/** Keys that are read and written atomically, one at a time. */
export interface Registers {
  read(key: string): Promise<string | undefined>;
  write(key: string, text: string): Promise<void>;
  /** Waits for a random time that grows with `round`, in which a rival can finish undisturbed. */
  backOff(round: number): Promise<void>;
}

interface Version {
  id: string;
  /** One line. Only the root has none. */
  value?: string;
}

/** Resolves to the `result` of the change that took effect. `change` is called again whenever a rival came first. */
export async function appendVersion<Result>(
  registers: Registers,
  change: (value: string | undefined) => { value: string; result: Result },
): Promise<Result> {
  let latest = (await readVersion(registers, HEAD_KEY)) ?? ROOT;
  for (;;) {
    const known = await readVersion(registers, successorKeyOf(latest));
    if (known) {
      latest = known;
      continue;
    }
    const { value, result } = change(latest.value);
    const own = { id: randomBytes(ID_BYTES).toString('hex'), value };
    latest = await agreeOnSuccessor(registers, latest, own);
    if (latest.id !== own.id) continue;
    await writeVersion(registers, HEAD_KEY, own);
    return result;
  }
}

/**
 * Obstruction-free consensus, in rounds that each have at most one winner. The winner writes its proposal and then
 * reads `closed`; a loser writes `closed` and then reads the proposal. So if the winner finds the round open, every
 * loser will see its proposal and carry it on, and no later round can decide otherwise.
 */
async function agreeOnSuccessor(registers: Registers, parent: Version, own: Version): Promise<Version> {
  let proposal = own;
  for (let round = 1; ; round++) {
    const prefix = `${parent.id}-${round}`;
    const [proposalKey, closedKey] = [`${prefix}-proposal`, `${prefix}-closed`];
    if (await winsSplitter(registers, prefix, own.id)) {
      await writeVersion(registers, proposalKey, proposal);
      if ((await registers.read(closedKey)) !== undefined) continue;
      await writeVersion(registers, successorKeyOf(parent), proposal);
      return proposal;
    }
    // Closing the round would spoil it for its winner, who is most likely alive and nearly done.
    await registers.backOff(round);
    const decided = await readVersion(registers, successorKeyOf(parent));
    if (decided) return decided;
    await registers.write(closedKey, SET);
    proposal = (await readVersion(registers, proposalKey)) ?? proposal;
  }
}

/** A splitter, which is the fast path of Lamport's mutex: at most one caller wins, and one that runs alone does. */
async function winsSplitter(registers: Registers, prefix: string, callerId: string): Promise<boolean> {
  const [lastKey, doorKey] = [`${prefix}-last`, `${prefix}-door`];
  await registers.write(lastKey, callerId);
  if ((await registers.read(doorKey)) !== undefined) return false;
  await registers.write(doorKey, SET);
  const lastId = await registers.read(lastKey);
  if (lastId === undefined) throw new RequestError('fetch_failed', 'it does not keep what is posted to it');
  return lastId === callerId;
}

function successorKeyOf({ id }: Version): string {
  return `${id}-next`;
}

async function readVersion(registers: Registers, key: string): Promise<Version | undefined> {
  const text = await registers.read(key);
  if (text === undefined) return undefined;
  const match = VERSION.exec(text);
  if (!match) throw damagedRecord();
  return { id: match[1], value: match[2] };
}

function writeVersion(registers: Registers, key: string, { id, value }: Version): Promise<void> {
  return registers.write(key, `${id} ${value}`);
}
