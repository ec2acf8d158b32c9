/** Enough to recognise a value, and short enough for a log line. */
const MAX_QUOTED_CHARACTERS = 60;

/** Shows a user's value in a one-line message. A list or object is only named, since it may hold a secret. */
export function quote(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  if (typeof value !== 'string') return String(value);
  return JSON.stringify(value.length > MAX_QUOTED_CHARACTERS ? `${value.slice(0, MAX_QUOTED_CHARACTERS)}…` : value);
}
