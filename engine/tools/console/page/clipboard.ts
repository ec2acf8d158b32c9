export const COPIED = 'Copied.';

/**
 * Copies a text that may be still to come, and gives the line that reports it. Where the browser refuses, as it does over
 * plain HTTP, `shown` is selected instead.
 */
export async function copyText(text: string | Promise<string>, shown: Node): Promise<string> {
  try {
    if (typeof text === 'string' || typeof ClipboardItem === 'undefined') {
      await navigator.clipboard.writeText(await text);
    } else {
      // Browsers allow a write only just after a click, but then wait for its contents.
      const contents = text.then((whole) => new Blob([whole], { type: 'text/plain' }));
      await navigator.clipboard.write([new ClipboardItem({ 'text/plain': contents })]);
    }
    return COPIED;
  } catch {
    await text;
    getSelection()?.selectAllChildren(shown);
    return 'The browser would not copy. The text is selected for you to copy.';
  }
}
