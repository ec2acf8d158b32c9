import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { CHECKOUT, serveOnLoopback, temporaryFolder, waitFor } from '../support/package.js';

export const FOLDER = fileURLToPath(new URL('.', import.meta.url));

export const AMBIENT = '/api/v1/ambient/session';
export const DICTATIONS = '/api/v1/transcription/session';
export const streamPathOf = (id: string) => `/audio-bridge/v2/interactions/${id}/streams`;

export const ENCOUNTER = { identifier: 'visit', status: 'planned', type: 'consultation' };
export const FACTS_CONFIGURATION = {
  type: 'config',
  configuration: {
    transcription: { primaryLanguage: 'en', isDiarization: true, participants: [{ channel: 0, role: 'multiple' }] },
    mode: { type: 'facts', outputLocale: 'en' },
  },
};

export const pathOf = (name: string) => join(CHECKOUT, 'test/fixtures', name);
/** "Yes.", in half a second. */
export const WORD = readFileSync(pathOf('word.flac'));

const ffmpeg = (await locateFfmpeg()).path;
/** One of the tests' recordings, through ffmpeg with these output options. */
export const convert = (name: string, options: string) =>
  execFileSync(ffmpeg, ['-v', 'error', '-i', pathOf(name), '-ac', '1', '-ar', '16000', ...options.split(' '), '-']);

/** A new model directory that holds only the random models that the release built. */
export function unpackModels() {
  const directory = temporaryFolder();
  const input = brotliDecompressSync(readFileSync(join(FOLDER, 'models.tar.br')));
  execFileSync('tar', ['-xf', '-', '--no-same-owner', '-C', directory], { input });
  return directory;
}

export const ambientAudio = (bytes: Buffer | string) => ({
  type: 'AUDIO',
  data: Buffer.from(bytes).toString('base64'),
});
export const dictatedAudio = (bytes: Buffer) => ({ type: 'AUDIO', audioData: bytes.toString('base64') });

/** Serves the word to any GET, and keeps each webhook call, which it answers with `status`. */
export async function startReceiver(status: number) {
  const calls = [];
  const { origin } = await serveOnLoopback(async (request, response) => {
    if (request.method === 'GET') return response.end(WORD);
    const raw = await text(request).catch(() => undefined);
    if (raw) calls.push({ path: request.url, headers: request.headers, raw, body: JSON.parse(raw) });
    response.writeHead(status).end();
  });
  return {
    origin,
    calls,
    variables: { ENGINE_SUKI_WEBHOOK_URL: `${origin}/suki`, ENGINE_SUKI_WEBHOOK_SECRET: 'the-secret-of-a-clinic' },
    /** The first call about a job or an ambient session. */
    callAbout: (id: string) => waitFor(() => calls.find(({ raw }) => raw.includes(id))),
  };
}
