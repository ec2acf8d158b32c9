/** By default nginx refuses a reply whose headers together are over 4 KB. */
const MAX_HEADER_CHARACTERS = 3000;

/**
 * Notes as a header of ASCII JSON, for a reply whose body cannot hold them. A last note counts those that did not fit.
 */
export function notesHeaderOf(notes: readonly string[]): Record<string, string> {
  if (notes.length === 0) return {};
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const items: string[] = [];
  let length = 0;
  for (const note of notes) {
    const item = JSON.stringify(note.slice(0, MAX_HEADER_CHARACTERS)).replace(/[^ -~]/g, escape);
    length += item.length + 1;
    if (length > MAX_HEADER_CHARACTERS) break;
    items.push(item);
  }
  const leftCount = notes.length - items.length;
  if (leftCount > 0) items.push(`"Notes that do not fit in this header: ${leftCount}."`);
  return { 'Chunkscribe-Notes': `[${items.join(',')}]` };
}
