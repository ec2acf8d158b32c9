/** A schema checks every item of a list before the list's length, and half a million faulty items take seconds. */
export const MAX_JSON_VALUES = 30_000;

export function hasTooManyValues(json: unknown): boolean {
  const values = [json];
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    for (const member of Object.values(value)) if (values.push(member) > MAX_JSON_VALUES) return true;
  }
  return false;
}
