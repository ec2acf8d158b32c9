/** A schema checks every item of a list before the list's length, and half a million faulty items take seconds. */
export const MAX_JSON_VALUES = 30_000;

export function hasTooManyValues(json: unknown): boolean {
  const values = [json];
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    // For an object with very many keys, `Object.values` takes several times as long.
    const keys = Array.isArray(value) ? value : Object.keys(value);
    if (values.length + keys.length > MAX_JSON_VALUES) return true;
    for (const member of Object.values(value)) values.push(member);
  }
  return false;
}
