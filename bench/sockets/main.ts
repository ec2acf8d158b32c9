// How long the largest and the smallest messages of each socket hold the engine's main thread.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { startEngine } from '../engine.js';

/** Just under the default of ENGINE_MAX_MESSAGE_KB. */
const BYTES = 1_048_000;
const BURST = 20_000;
const LIMIT_MS = 100;

type Message = string | Buffer;

const probe = new URL('hold-probe.js', import.meta.url).href;
const engine = await startEngine({ ENGINE_MODEL: 'tiny', ENGINE_WORKERS: '1', NODE_OPTIONS: `--import=${probe}` });
const at = (path: string): URL => new URL(path, engine.processUrl);
const json = JSON.stringify;
const listOf = <Item>(length: number, make: (index: number) => Item): Item[] =>
  Array.from({ length }, (_, index) => make(index));
/** Distinct words of letters alone. */
const wordOf = (index: number): string => String(index + 1000).replace(/\d/g, (digit) => 'bakedmoist'[Number(digit)]);

async function create(path: string, field: string, body: object = {}): Promise<string> {
  const reply = await fetch(at(path), { method: 'POST', body: json(body) });
  return ((await reply.json()) as Record<string, string>)[field];
}

const SOCKETS = {
  'Corti dictation': (): Promise<WebSocket> => Promise.resolve(new WebSocket(at('/audio-bridge/v2/transcribe'))),
  async 'Corti stream'(): Promise<WebSocket> {
    const encounter = { identifier: 'visit', status: 'planned', type: 'consultation' };
    const id = await create('/v2/interactions', 'interactionId', { encounter });
    return new WebSocket(at(`/audio-bridge/v2/interactions/${id}/streams`));
  },
  async 'Suki dictation'(): Promise<WebSocket> {
    const id = await create('/api/v1/transcription/session/create', 'transcription_session_id');
    return new WebSocket(at('/ws/transcribe'), { headers: { transcription_session_id: id } });
  },
  async 'Suki ambient'(): Promise<WebSocket> {
    const id = await create('/api/v1/ambient/session/create', 'ambient_session_id');
    return new WebSocket(at('/ws/stream'), { headers: { ambient_session_id: id } });
  },
};

const ODD_JSON: Record<string, string> = {
  'deep nesting': '['.repeat(BYTES / 2) + ']'.repeat(BYTES / 2),
  'many objects': json(listOf(BYTES / 3, () => ({}))),
  'most keys allowed': json(Object.fromEntries(listOf(4000, (index) => [wordOf(index).repeat(60), 0]))),
  'many keys': json(Object.fromEntries(listOf(BYTES / 12, (index) => [wordOf(index), 0]))),
};
const TERMS = {
  keyterms: { terms: listOf(1000, (index) => ({ term: `${wordOf(index)} `.repeat(10).trim() })) },
  replacements: listOf(1000, (index) => ({ find: `${wordOf(index)} `.repeat(40).trim(), replace: 'x '.repeat(100) })),
};

function cortiCases(base: object, largest: object): Record<string, Message[]> {
  const config = (more: object = {}): string =>
    json({ type: 'config', configuration: { ...base, audioFormat: 'audio/pcm; rate=16000', ...more } });
  const odd = Object.entries(ODD_JSON).map(([name, text]) => [name, [`{"type":"config","configuration":${text}}`]]);
  const cases = {
    ...(Object.fromEntries(odd) as Record<string, Message[]>),
    'largest configuration': [config(largest)],
    'largest audio': [config(), Buffer.alloc(BYTES)],
    'burst of audio': [config(), ...listOf(BURST, () => Buffer.alloc(2))],
    'burst of bad messages': [config(), ...listOf(BURST, () => '{')],
  };
  return Object.fromEntries(Object.entries(cases).map(([name, sent]) => [name, [...sent, json({ type: 'end' })]]));
}

function sukiCases(field: string, lastEvent: string): Record<string, Message[]> {
  const audio = (bytes: number): string => json({ type: 'AUDIO', [field]: Buffer.alloc(bytes).toString('base64') });
  const end = json({ type: 'EVENT', event: lastEvent });
  return {
    ...Object.fromEntries(Object.entries(ODD_JSON).map(([name, text]) => [name, [`{"type":${text}}`]])),
    'largest audio': [audio(BYTES * 0.75), end],
    'burst of audio': [...listOf(BURST, () => audio(2)), end],
  };
}

const commands = listOf(5000, (index) => ({ id: wordOf(index), phrases: [`go to the ${wordOf(index)} section`] }));
const CASES: Record<keyof typeof SOCKETS, Record<string, Message[]>> = {
  'Corti dictation': cortiCases({ primaryLanguage: 'en' }, { ...TERMS, commands }),
  'Corti stream': cortiCases({ transcription: { primaryLanguage: 'en' }, mode: { type: 'transcription' } }, TERMS),
  'Suki dictation': sukiCases('audioData', 'AUDIO_END'),
  'Suki ambient': sukiCases('data', 'EOF'),
};

let readingCount = 0;
async function longestHoldMs(): Promise<number> {
  process.kill(engine.pid, 'SIGUSR2');
  for (readingCount++; ; await sleep(10)) {
    const lines = (await readFile(join(engine.folder, 'holds'), 'utf8').catch(() => '')).split('\n');
    if (lines.length > readingCount) return Number(lines[readingCount - 1]);
  }
}

for (const [name, open] of Object.entries(SOCKETS)) {
  for (const [input, messages] of Object.entries(CASES[name as keyof typeof SOCKETS])) {
    const socket = await open();
    const firstReply = new Promise((resolve) => socket.once('message', resolve).once('close', () => resolve('')));
    await once(socket, 'open');
    await longestHoldMs();
    for (const message of messages) socket.send(message);
    const [code] = (await once(socket, 'close')) as [number];
    const holdMs = await longestHoldMs();
    const outcome = `${code} ${String(await firstReply).slice(0, 60)}`;
    console.log(`${name.padEnd(16)} ${input.padEnd(22)} ${holdMs.toFixed(0).padStart(4)} ms  ${outcome}`);
    if (holdMs > LIMIT_MS) process.exitCode = 1;
  }
}
await engine.stop();
