// Wordcab's jobs.
import type { Client } from './client.js';
import { countWords, type Report } from './model.js';
import { randomMoment, type Script } from './work.js';

/** Wordcab's status for an id that it does not know. */
const UNKNOWN = 400;

interface Accepted {
  job_name: string;
  transcript_id: string;
}

export const job: Script = async (work) => {
  const { client, dice, receiver, isDoomed } = work;
  const isUpload = dice.pick([true, false]);
  const query = {
    webhook: receiver.url,
    diarization: 'false',
    source_lang: 'en',
    ...(!isUpload && { url: receiver.url }),
  };
  const form = new FormData();
  form.append('file', new Blob([work.speech.word]));
  const path = `/api/v1/transcribe?${String(new URLSearchParams(query))}`;
  const { job_name: name, transcript_id: transcriptId } = await client.post<Accepted>(
    path,
    isUpload ? form : undefined,
  );
  const paths = [`/api/v1/jobs/${name}`, `/api/v1/transcripts/${transcriptId}`];

  if (isDoomed) {
    await randomMoment(dice);
    await client.delete(paths[0], UNKNOWN);
    work.deleted(name);
  } else await client.until(`the webhook of ${name}`, () => receiver.calls.has(name));

  return (auditor) => async (report) => {
    const call = receiver.check(name, { isRequired: !isDoomed }, report);
    if (call) checkText(call.match(/"text":"[^"]*"/g)?.join() ?? call, report);
    await (isDoomed ? auditor.checkGone(paths, UNKNOWN, report) : checkResult(auditor, paths, report));
  };
};

async function checkResult(client: Client, [jobPath, transcriptPath]: string[], report: Report): Promise<void> {
  const { job_status: status, error } = await client.get<{ job_status: string; error?: string }>(jobPath);
  if (status !== 'TranscriptComplete') return report(error ? 'failed' : 'unended', `${jobPath}: ${error ?? status}`);
  const { transcript } = await client.get<{ transcript: { text: string }[] }>(transcriptPath);
  checkText(transcript.map(({ text }) => text).join(' '), report);
}

/** Of a recording of the one word. */
export function checkText(text: string, report: Report): void {
  if (countWords(text) !== 1) report(countWords(text) > 1 ? 'heardTwice' : 'unheard', JSON.stringify(text));
}
