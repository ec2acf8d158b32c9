import { bodyOf, writeBody } from '../../../engine/protocols/openai/replies.js';

const words = Array.from({ length: 1300 }, (_, index) => ({
  text: index % 9 === 8 ? `señal${index}.` : `word${index}`,
  startMs: 400 * index,
  endMs: 400 * index + 300,
  confidence: 0.9,
  language: 'en',
}));
const transcript = { words, language: 'en', durationMs: 520_000, notes: ['A note.'] };

test.each(['srt', 'verbose_json', 'diarized_json'] as const)(
  'a thread writes the same %s as the server would',
  async (format) => {
    const request = {
      mediaPath: '',
      options: {},
      format,
      granularities: ['word', 'segment'] as const,
      isStreamed: false,
    };
    const body = await writeBody(transcript, request);
    expect(body).toContain('word1299');
    expect(body).toBe(bodyOf(words, { rest: transcript, request }));
  },
);
