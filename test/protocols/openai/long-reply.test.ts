import { bodyOf, writeBody } from '../../../engine/protocols/openai/replies.js';

const words = Array.from({ length: 1300 }, (_, index) => ({
  text: index % 9 === 8 ? `señal${index}.` : `word${index}`,
  startMs: 400 * index,
  endMs: 400 * index + 300,
  confidence: 0.9,
  language: 'en',
}));
const transcript = { words, language: 'en', durationMs: 520_000, notes: ['A note.'] };

test.each(['srt', 'json', 'verbose_json', 'diarized_json'] as const)(
  'a thread writes the same %s as the server would',
  async (format) => {
    const request = {
      mediaPath: '',
      options: {},
      format,
      granularities: ['word', 'segment'] as const,
      isStreamed: false,
      includesLogprobs: true,
    };
    const body = await writeBody(transcript, request);
    expect(body).toContain('word1299');
    expect(body).toBe(bodyOf(words, { rest: transcript, request }));
  },
);

test('languages come as ISO codes, the commonest first, and a logprob is finite', () => {
  const spoken = ['en', 'jw', 'jw'].map((language, index) => ({ ...words[index], language, confidence: index / 2 }));
  const replyTo = (given, options = {}) =>
    JSON.parse(bodyOf(given, { rest: transcript, request: { format: 'json', options, includesLogprobs: true } }));
  expect(replyTo(spoken).languages).toEqual([{ code: 'jv' }, { code: 'en' }]);
  expect(replyTo(spoken).logprobs.map(({ logprob }) => logprob)).toEqual([1e-6, 0.5, 1].map(Math.log));
  expect(replyTo([])).toMatchObject({ languages: [], logprobs: [] });
  expect(replyTo(spoken, { translate: true })).not.toHaveProperty('languages');
});
