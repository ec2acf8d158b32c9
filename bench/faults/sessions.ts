// Suki's ambient sessions and dictations.
import { randomUUID } from 'node:crypto';
import type { Client, Socket } from './client.js';
import { Breach, checkWords, countWords, type Report } from './model.js';
import { WORD_STARTS_MS } from './speech.js';
import { Sender } from './streaming.js';
import type { Script } from './work.js';

const AMBIENT = '/api/v1/ambient/session';
const DICTATIONS = '/api/v1/transcription/session';
const [IN_USE, WRONG_STATE] = [409, 412];
const NORMAL_CLOSURE = 1000;

interface Frame {
  resume_at_byte?: number;
  error?: { code: number; message: string };
  is_final?: boolean;
  transcript?: { transcript: string };
}

type Offset = Record<'seconds' | 'nanos', number>;
interface AmbientTranscript {
  final_transcript: { transcript: string; start_offset: Offset; end_offset: Offset }[];
}

export const ambient: Script = async (work) => {
  const { client, dice, receiver, isDoomed } = work;
  const id = randomUUID();
  const sender = new Sender(work.speech.streams.pcm, dice);
  const toByte = isDoomed ? dice.pick([0, ...sender.messageEnds]) : Infinity;
  const body = { ambient_session_id: id, multilingual: false };
  await client.call('POST', `${AMBIENT}/create`, { body, allows: [IN_USE] });

  await client.until(`the end of the stream of ${id}`, async () => {
    // A cancel that went unanswered may have ended the session.
    const headers = { ambient_session_id: id };
    const socket = await client.connect<Frame>('/ws/stream?resume=true', headers, isDoomed ? [WRONG_STATE] : []);
    if (typeof socket === 'number') return true;
    const greeting = await client.receive(socket, (frame) => frame.resume_at_byte !== undefined);
    if (greeting && sender.sentBytes > 0) work.count('streams resumed');
    const send = (bytes: Buffer): void => socket.send({ type: 'AUDIO', data: bytes.toString('base64') });
    const isSent = await sender.sendRest(socket, greeting?.resume_at_byte ?? 0, send, toByte);
    socket.send({ type: 'EVENT', event: isDoomed ? 'CANCEL' : 'EOF' });
    await client.receive(socket, () => false);
    requireNoFailure(socket, id);
    return isSent && socket.closeCode === NORMAL_CLOSURE;
  });
  if (!isDoomed) await client.post(`${AMBIENT}/${id}/end`);
  await client.until(`the webhook of ${id}`, () => receiver.calls.has(id));

  return (auditor) => async (report) => {
    receiver.check(id, { isRequired: true }, report);
    await checkAmbient(auditor, `${AMBIENT}/${id}`, isDoomed, report);
  };
};

async function checkAmbient(client: Client, path: string, isCancelled: boolean, report: Report): Promise<void> {
  const { status } = await client.get<{ status: string }>(`${path}/status`);
  const { final_transcript: entries } = await client.get<AmbientTranscript>(`${path}/transcript`);
  if (isCancelled) {
    if (status !== 'aborted' || entries.length > 0)
      report('undeleted', `${path} is ${status}, with ${entries.length} turns`);
    return;
  }
  // Under a minute of audio gets no note.
  if (status !== 'skipped') return report(status === 'running' ? 'unended' : 'failed', `${path} is ${status}`);
  const msOf = ({ seconds, nanos }: Offset): number => 1000 * seconds + nanos / 1e6;
  const turns = entries.map((each) => ({
    text: each.transcript,
    startMs: msOf(each.start_offset),
    endMs: msOf(each.end_offset),
  }));
  const spoken = { wordStartsMs: WORD_STARTS_MS, acknowledgedCount: WORD_STARTS_MS.length };
  checkWords(spoken, turns, [], (check, detail) => report(check, `${path}: ${detail}`));
}

/** Its audio is never stored, so it promises less: each final that was sent stays, and a loss ends it as `failed`. */
export const dictation: Script = async ({ client, dice, speech }) => {
  const id = randomUUID();
  const sender = new Sender(speech.streams.pcm, dice);
  await client.call('POST', `${DICTATIONS}/create`, { body: { transcription_session_id: id }, allows: [IN_USE] });
  const socket = await client.until(`a socket for ${id}`, async () => {
    const opened = await client.connect<Frame>('/ws/transcribe', { transcription_session_id: id }, [WRONG_STATE]);
    return typeof opened !== 'number' && opened;
  });
  await sender.sendRest(socket, 0, (bytes) => socket.send({ type: 'AUDIO', audioData: bytes.toString('base64') }));
  socket.send({ type: 'EVENT', event: 'AUDIO_END' });
  const isWhole = await client.receive(socket, ({ transcript }) => transcript?.transcript === 'EOF');
  socket.drop();
  requireNoFailure(socket, id);
  const finals = socket.messages.filter((frame) => frame.is_final).map((frame) => frame.transcript?.transcript);
  const acknowledgedCount = isWhole ? WORD_STARTS_MS.length : countWords(finals.join(' '));
  const end = (caller: Client): Promise<{ final_transcript: string }> => caller.post(`${DICTATIONS}/${id}/end`);
  const first = JSON.stringify(await end(client));

  return (auditor) => async (report) => {
    const outcome = await end(auditor);
    const count = countWords(outcome.final_transcript);
    if (JSON.stringify(outcome) !== first) report('endedTwice', `${first}, and then ${JSON.stringify(outcome)}`);
    if (count < acknowledgedCount) report('unheard', first);
    if (count > WORD_STARTS_MS.length) report('heardTwice', first);
  };
};

function requireNoFailure({ messages }: Socket<Frame>, id: string): void {
  const failure = messages.find(({ error }) => error && error.code !== 503 && error.code !== WRONG_STATE);
  if (failure) throw new Breach('failed', `the stream of ${id} got ${JSON.stringify(failure)}`);
}
