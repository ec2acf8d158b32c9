import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PACKAGE } from './package.js';

/** Fields on whose values programs branch. Of any other field, only the type is a promise. */
const LITERAL_FIELDS = new Set(
  'code event failureReason level mode msg object outcome param status task type validationContracts'.split(' '),
);

/** Puts each value's type in its place. An array becomes `{ '[]': shape }`, with the fields of all its items. */
export function shapeOf(value, field = '') {
  if (value === null) return 'null';
  if (Array.isArray(value)) {
    return { '[]': value.length === 0 ? {} : value.map((item) => shapeOf(item, field)).reduce(merge) };
  }
  if (typeof value !== 'object') return LITERAL_FIELDS.has(field) ? `= ${value}` : typeof value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, shapeOf(inner, name)]));
}

function merge(first, second) {
  if (first === undefined || second === undefined) return first ?? second;
  if (typeof first === 'object' && typeof second === 'object') {
    return Object.fromEntries(Object.keys({ ...first, ...second }).map((key) => [key, merge(first[key], second[key])]));
  }
  return [...new Set([first, second].flatMap((shape) => String(shape).split(' | ')))].sort().join(' | ');
}

/** The shape of each kind of message, so that a new kind is an addition. */
export function shapesByKind(messages, kindOf = (message) => message.type) {
  const kinds = [...new Set(messages.map(kindOf))];
  return Object.fromEntries(kinds.map((kind) => [kind, shapeOf(messages.filter((one) => kindOf(one) === kind))['[]']]));
}

/** A list as an object's keys, so that it may grow. */
export const setOf = (names: string[]) => Object.fromEntries(names.map((name) => [name, true]));

/** A reply's status and media type, and its body's shape if that is JSON. */
export async function shapeOfReply(reply: Response) {
  const mediaType = reply.headers.get('content-type')?.split(';')[0];
  const text = await reply.text();
  return {
    status: reply.status,
    mediaType,
    body: mediaType === 'application/json' ? shapeOf(JSON.parse(text)) : undefined,
    hasRetryAfter: reply.headers.has('retry-after') || undefined,
  };
}

/**
 * Gives the check that what is seen today holds all that the release showed under the same name. `folder` is named
 * after the release's commit, and only a checkout of that commit may write its facts.
 */
export function openFacts(folder: string) {
  const path = join(folder, 'facts.json');
  const plain = (value: object) => JSON.parse(JSON.stringify(value));
  if (!process.env.COMPATIBILITY_RECORD) {
    const facts = JSON.parse(readFileSync(path, 'utf8'));
    return (name: string, seen: object) => expect({ [name]: plain(seen) }).toMatchObject({ [name]: facts[name] });
  }

  requireRelease(folder);
  const recorded = {};
  afterAll(() => writeFileSync(path, JSON.stringify(recorded)));
  return (name: string, seen: object) => void (recorded[name] = plain(seen));
}

export function requireRelease(folder: string) {
  const commit = execFileSync('git', ['rev-parse', 'HEAD'], { cwd: PACKAGE, encoding: 'utf8' });
  if (!commit.startsWith(basename(folder))) throw new Error(`${PACKAGE} is not at the release ${basename(folder)}.`);
}
