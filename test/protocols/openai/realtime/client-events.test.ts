import { audioOf, parseClientEvent } from '../../../../engine/protocols/openai/realtime/client-events.js';

/** Its base64 is a little over a megabyte, and full of `+` and `/`. */
const audio = Buffer.alloc(800_002, Buffer.from([0xfb, 0xff, 0xfe, 0x01, 0xef, 0xbf, 0x3f]));
const base64 = audio.toString('base64');
const read = async (text: string, rest = '') =>
  audioOf(parseClientEvent(Buffer.from(`{"audio": "${text}", "type": "input_audio_buffer.append"${rest}}`), false));

test.each([0, 1, 2, 3, 4, 5, 6])('long audio is read whole, wherever an escape meets a slice (%i)', async (shift) => {
  const escaped = base64.replaceAll('+', '\\u002B').replace(/\//g, (slash, at) => (at < shift * 9 ? '\\/' : slash));
  expect((await read(escaped)).equals(audio)).toBe(true);
});

test.each([
  ['a stray character', `${base64.slice(0, 600_000)}!${base64.slice(600_001)}`],
  ['padding at the end of a slice', `${base64.slice(0, 2 ** 19 - 5)}=${base64.slice(2 ** 19 - 4)}`],
  ['a missing end', base64.slice(0, -1)],
  ['a broken escape', `\\x${base64}`],
])('long audio with %s is refused', async (_fault, text) => {
  await expect(read(text)).rejects.toThrow('The field audio must be a string of padded base64.');
});

test('only audio may make an event long', async () => {
  await expect(read('AAAA', `, "other": "${base64}"`)).rejects.toThrow('1 MB beside its audio');
});
