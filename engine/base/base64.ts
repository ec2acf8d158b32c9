/** Undefined unless the text is padded base64. Node skips what it cannot decode, which would shift every later sample. */
export function strictBase64Of(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes : undefined;
}
