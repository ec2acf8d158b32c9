// Orders of a stream's events that real audio gives only at unlucky moments.
import { Items } from '../../../../engine/protocols/openai/realtime/items.js';
import { expectSoundItems } from '../../../support/realtime.js';

function follow() {
  const events = [];
  const rules = { vad: { paddingMs: 0, pauseMs: 0 }, hasEarlyDeltas: true, includesLogprobs: false };
  const items = new Items(rules, { send: (event) => events.push(event), positionMs: () => 9000, takeNotes: () => [] });
  return {
    items,
    events,
    speak(utteranceId: number) {
      items.onSpeechStart({ utteranceId, atMs: utteranceId * 1000 });
      items.onSpeechEnd({ utteranceId, atMs: utteranceId * 1000 + 500 });
    },
    write: (id: number, text: string) =>
      items.onWords([{ text, startMs: id * 1000, endMs: id * 1000 + 500, confidence: 1, language: 'en' }], id),
    transcripts: () => events.flatMap(({ transcript }) => transcript ?? []),
  };
}

test('a faint utterance that starts after a later one has been committed joins that', () => {
  const { items, events, speak, write, transcripts } = follow();
  speak(2);
  speak(1);
  write(1, 'Well,');
  items.onUtteranceDone(1);
  write(2, 'yes.');
  items.onUtteranceDone(2);
  expect(transcripts()).toEqual(['Well, yes.']);
  expectSoundItems(events);
});

test('a turn whose words are held is completed before a later one that had none', () => {
  const { items, events, speak, write, transcripts } = follow();
  speak(1);
  write(1, 'Call');
  speak(2);
  items.onUtteranceDone(2);
  write(1, 'REDACTED');
  items.onUtteranceDone(1);
  expect(transcripts()).toEqual(['Call REDACTED', '']);
  expectSoundItems(events);
});

test('a failure fails every item that the client knows, and completes none', () => {
  const { items, events, speak, write, transcripts } = follow();
  speak(1);
  write(1, 'Half');
  items.onSpeechStart({ utteranceId: 2, atMs: 2000 });
  items.fail(new Error('A worker died.'));
  const idsOf = (ending: string) => events.filter(({ type }) => type.endsWith(ending)).map(({ item_id }) => item_id);
  expect([idsOf('.failed'), transcripts()]).toEqual([idsOf('speech_started'), []]);
});

test('held words of a cleared turn stay out, though a commit and another clear come first', async () => {
  const { items, events, write, transcripts } = follow();
  items.onSpeechStart({ utteranceId: 1, atMs: 1000 });
  await items.clear(async () => items.onSpeechEnd({ utteranceId: 1, atMs: 1500 }));
  await items.commit(async () => undefined);
  await items.clear(async () => undefined);
  write(1, '40.');
  items.onUtteranceDone(1);
  items.finish();
  expect(transcripts()).toEqual(['']);
  expectSoundItems(events);
});
