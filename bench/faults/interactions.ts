// Corti's uploads and streams.
import type { Client } from './client.js';
import { checkText } from './jobs.js';
import { type Audit, Breach, checkWords, type Report, type Turn } from './model.js';
import { type Encoding, PCM_BYTES_PER_MS, type StreamAudio, WORD_STARTS_MS } from './speech.js';
import { Sender } from './streaming.js';
import { randomMoment, type Script, type Work } from './work.js';

const UNKNOWN = 404;
const TRANSCRIPTION = { primaryLanguage: 'en', participants: [{ channel: 0, role: 'multiple' }] };
/** The ids of errors that tell of a note, of a fault that passes, or of a socket that another has replaced. */
const HARMLESS_ERRORS = ['bad_option', 'busy', 'stopping', 'not_ready', 'store_unavailable', 'wrong_state'];

interface Transcript {
  id: string;
  recordingId: string;
  status: 'processing' | 'completed' | 'failed';
  error?: string;
  notes: string[];
  transcripts: { text: string; start: number; end: number }[];
}

interface Message {
  type: string;
  resumeAtByte?: number;
  error?: { id: string; details: string };
}

/**
 * After a break, a careful client goes on from the byte that the engine names, and must lose nothing. One that leaves
 * sends a single message, has it flushed, and never ends its stream. A careless one does that too, but comes back
 * without the next message, like a recorder that was offline, and must be told of the loss.
 */
type Habit = 'careful' | 'careless' | 'leaves';

export const upload: Script = async (work) => {
  const { client, dice, isDoomed } = work;
  const path = await createInteraction(client);
  const ids = await startUpload(work, path);
  if (isDoomed) return deletePart(work, path, dice.pick(PARTS), Promise.resolve());
  await awaitEnd(client, `${path}/transcripts/${ids.id}`);
  return (auditor) => auditUpload(work, auditor, path, ids);
};

export function stream(encoding: Encoding): Script {
  return async (work) => {
    const { client, dice, isDoomed } = work;
    const habits: Habit[] = ['careful', 'careful', 'leaves', encoding === 'pcm' ? 'careful' : 'careless'];
    const [habit, sender] = [dice.pick(habits), new Sender(work.speech.streams[encoding], dice)];
    const path = await createInteraction(client);
    const streaming = sendStream(work, path, sender, habit);
    if (isDoomed) return deletePart(work, path, dice.pick(PARTS), streaming);
    await streaming;
    for (const id of await transcriptIdsOf(client, path)) await awaitEnd(client, `${path}/transcripts/${id}`);
    return (auditor) => (report) => checkStream(auditor, path, sender, habit, report);
  };
}

async function createInteraction(client: Client): Promise<string> {
  const encounter = { identifier: 'visit', status: 'in-progress', type: 'consultation' };
  const { interactionId } = await client.post<{ interactionId: string }>('/v2/interactions', { encounter });
  return `/v2/interactions/${interactionId}`;
}

async function startUpload({ client, speech }: Work, path: string): Promise<Transcript> {
  const { recordingId } = await client.post<Transcript>(`${path}/recordings`, speech.word);
  return client.post<Transcript>(`${path}/transcripts`, { recordingId, primaryLanguage: 'en', async: true });
}

async function awaitEnd(client: Client, transcriptPath: string): Promise<void> {
  const hasEnded = async (): Promise<boolean> =>
    (await client.get<Transcript>(`${transcriptPath}/status`)).status !== 'processing';
  await client.until(`the end of ${transcriptPath}`, hasEnded);
}

async function transcriptIdsOf(client: Client, path: string): Promise<string[]> {
  return (await client.get<{ transcripts: Transcript[] }>(`${path}/transcripts`)).transcripts.map(({ id }) => id);
}

async function sendStream(work: Work, path: string, sender: Sender, habit: Habit): Promise<void> {
  if (habit === 'careless') await sendStream(work, path, sender, 'leaves');
  const { client, isDoomed } = work;
  const { messageEnds, audio } = sender;
  const configuration = { transcription: TRANSCRIPTION, mode: { type: 'transcription' }, audioFormat: audio.mediaType };
  await client.until(`the end of the stream of ${path}`, async () => {
    const socket = await client.connect<Message>(
      `/audio-bridge${path}/streams?resume=true`,
      {},
      isDoomed ? [UNKNOWN] : [],
    );
    if (typeof socket === 'number') return true;
    socket.send({ type: 'config', configuration });
    const accepted = await client.receive(socket, ({ type }) => type === 'CONFIG_ACCEPTED');
    let fromByte = accepted?.resumeAtByte ?? 0;
    if (accepted && sender.sentBytes > 0) work.count('streams resumed');
    // The engine counts what it has stored, which leaves out the message that was skipped.
    if (habit === 'careless' && fromByte === messageEnds[0]) work.count('streams resumed with a gap');
    if (habit === 'careless' && fromByte >= messageEnds[0]) fromByte += messageEnds[1] - messageEnds[0];
    const [toByte, last, answer] =
      habit === 'leaves' ? [messageEnds[0], 'flush', 'flushed'] : [Infinity, 'end', 'ENDED'];
    const isSent = await sender.sendRest(socket, fromByte, (bytes) => socket.send(bytes), toByte);
    socket.send({ type: last });
    // With nothing new, there is nothing to flush.
    const isAnswered = fromByte >= toByte || (await client.receive(socket, ({ type }) => type === answer));
    socket.drop();
    const errors = socket.messages.flatMap(({ error }) => error ?? []);
    const fatal = errors.find(({ id }) => !HARMLESS_ERRORS.includes(id));
    if (fatal && !isDoomed) throw new Breach('failed', `the stream of ${path} got ${JSON.stringify(fatal)}`);
    const wasReplaced = errors.some(({ id }) => id === 'wrong_state');
    return Boolean(fatal ?? (isSent && isAnswered && !wasReplaced));
  });
}

const PARTS = ['interaction', 'transcripts', 'recordings'] as const;

/** Deletes it at a random moment of `ongoing`. An interaction that has only lost a part must still transcribe. */
async function deletePart(
  work: Work,
  path: string,
  part: (typeof PARTS)[number],
  ongoing: Promise<void>,
): Promise<(client: Client) => Audit> {
  const { client, dice } = work;
  async function firstId(): Promise<string | undefined> {
    if (part === 'transcripts') return (await transcriptIdsOf(client, path)).at(0);
    return (await client.get<{ recordings: string[] }>(`${path}/recordings`)).recordings.at(0);
  }
  async function remove(): Promise<string> {
    await randomMoment(dice);
    const target =
      part === 'interaction' ? path : `${path}/${part}/${await client.until(`${part} in ${path}`, firstId)}`;
    await client.delete(target, UNKNOWN);
    work.deleted(target.slice(target.lastIndexOf('/') + 1));
    return target;
  }
  const [target] = await Promise.all([remove(), ongoing]);
  const next = part === 'interaction' ? undefined : await startUpload(work, path);
  if (next) await awaitEnd(client, `${path}/transcripts/${next.id}`);
  return (auditor) => async (report) => {
    await auditor.checkGone([target], UNKNOWN, report);
    if (next) await auditUpload(work, auditor, path, next)(report);
  };
}

function auditUpload({ speech }: Work, client: Client, path: string, { id, recordingId }: Transcript): Audit {
  return async (report) => {
    const transcript = await client.get<Transcript>(`${path}/transcripts/${id}`);
    if (isCompleted(transcript, report)) checkText(transcript.transcripts.map(({ text }) => text).join(' '), report);
    const { bytes } = await client.call('GET', `${path}/recordings/${recordingId}`);
    if (!bytes.equals(speech.word)) report('altered', `${path}/recordings/${recordingId}`);
  };
}

async function checkStream(client: Client, path: string, sender: Sender, habit: Habit, report: Report): Promise<void> {
  const { audio, messageEnds } = sender;
  const turns: Turn[] = [];
  const notes: string[] = [];
  let stored = Buffer.alloc(0);
  for (const id of await transcriptIdsOf(client, path)) {
    const transcript = await client.get<Transcript>(`${path}/transcripts/${id}`);
    if (!isCompleted(transcript, report)) return;
    const offsetMs = durationMsOf(audio, stored);
    for (const { text, start, end } of transcript.transcripts)
      turns.push({ text, startMs: offsetMs + start, endMs: offsetMs + end });
    notes.push(...transcript.notes);
    stored = Buffer.concat([stored, (await client.call('GET', `${path}/recordings/${transcript.recordingId}`)).bytes]);
  }
  const spoken = { wordStartsMs: WORD_STARTS_MS, acknowledgedCount: habit === 'leaves' ? 1 : WORD_STARTS_MS.length };
  checkWords(spoken, turns, habit === 'careless' ? notes : [], (check, detail) => report(check, `${path}: ${detail}`));
  const sent = audio.bytes.subarray(0, habit === 'leaves' ? messageEnds[0] : undefined);
  if (habit !== 'careless' && !stored.equals(sent))
    report('altered', `${path} holds ${stored.length} bytes, and ${sent.length} were sent`);
}

/** Each socket of PCM makes a recording with times of its own. A container goes on in one recording. */
function durationMsOf({ encoding }: StreamAudio, earlier: Buffer): number {
  return encoding === 'pcm' ? earlier.length / PCM_BYTES_PER_MS : 0;
}

function isCompleted({ id, status, error }: Transcript, report: Report): boolean {
  if (status !== 'completed') report(error ? 'failed' : 'unended', `transcript ${id}: ${error ?? status}`);
  return status === 'completed';
}
