import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { readSettings, VARIABLE_NAMES } from '../../engine/cli/settings.js';

const urlsOf = (variables) => {
  const { readyUrl, processUrl } = readSettings(variables);
  return [readyUrl.href, processUrl.href];
};

test('defaults to small on loopback, and takes empty variables as unset', () => {
  const blank = Object.fromEntries(VARIABLE_NAMES.map((name) => [name, ' ']));
  expect(readSettings(blank).recogniser).toMatchObject({ model: 'small', modelDirectory: resolve('models') });
  expect(urlsOf(blank)).toEqual(['http://127.0.0.1:8080/ready', 'http://127.0.0.1:8080/process']);
});

test('reads each variable', () => {
  const settings = readSettings({
    ENGINE_MODEL: 'base\r',
    ENGINE_MODEL_DIR: 'built',
    ENGINE_WORKERS: '3',
    ENGINE_LANGUAGE: 'pt-BR',
    ENGINE_FFMPEG_PATH: '/opt/ffmpeg',
    ENGINE_LOG_LEVEL: 'WARN',
    HF_TOKEN: 'hf_abc\n',
    HF_ENDPOINT: 'https://hub.example.com/mirror',
  });
  expect(settings.logLevel).toBe('warn');
  expect(settings.recogniser).toMatchObject({
    model: 'base',
    modelDirectory: resolve('built'),
    workers: 3,
    defaultLanguage: 'pt-BR',
    ffmpegPath: '/opt/ffmpeg',
    hubToken: 'hf_abc',
    hubEndpoint: 'https://hub.example.com/mirror',
  });
});

test('reads the limits in their units', () => {
  const settings = readSettings({
    ENGINE_MAX_CHUNK_MB: '3',
    ENGINE_MAX_AUDIO_HOURS: '0.5',
    ENGINE_MAX_FIELD_KB: '2',
    ENGINE_MAX_FIELDS: '40',
    ENGINE_STALL_SECONDS: '1.5',
    ENGINE_WORKER_TIMEOUT_SECONDS: '7',
    ENGINE_ALLOWED_HOSTS: 'Cache, *.example.com,',
    ENGINE_VOICEPRINT_EXPIRY_SECONDS: '0.0015',
    ENGINE_REDIS_TIMEOUT_SECONDS: '2',
  });
  expect(settings).toMatchObject({
    recogniser: { workerTimeoutMs: 7000, decodeLimits: { maxDurationMs: 1_800_000, stallMs: 1500 } },
    upload: { maxFileBytes: 3_145_728, maxFieldBytes: 2048, maxParts: 40, stallMs: 1500 },
    outgoing: { maxBytes: 3_145_728, stallMs: 1500, allowedHosts: ['cache', '*.example.com'] },
    voiceprints: { expiryMs: 2, redisTimeoutMs: 2000 },
  });
});

test('one webhook alone gives its host and port to the other', () => {
  expect(urlsOf({ VERITONE_WEBHOOK_PROCESS: 'http://0.0.0.0:9/a' })).toEqual([
    'http://0.0.0.0:9/ready',
    'http://0.0.0.0:9/a',
  ]);
  expect(urlsOf({ VERITONE_WEBHOOK_READY: 'http://[::1]:9/a' })).toEqual([
    'http://[::1]:9/a',
    'http://[::1]:9/process',
  ]);
});

test.each([
  ['ENGINE_WORKERS', '-2'],
  ['ENGINE_WORKERS', '1.5'],
  ['ENGINE_WORKERS', '5000'],
  ['ENGINE_MAX_CHUNK_MB', '2GB'],
  ['ENGINE_MAX_FIELDS', '2.5'],
  ['ENGINE_STALL_SECONDS', '0'],
  ['ENGINE_WORKER_TIMEOUT_SECONDS', '9999999'],
  ['ENGINE_ALLOWED_HOSTS', 'https://store'],
  ['ENGINE_LOG_LEVEL', 'loud'],
  ['HF_TOKEN', 'Bearer hf_abc'],
  ['HF_ENDPOINT', 'mirror.test'],
  ['VERITONE_WEBHOOK_READY', 'localhost:8888/ready'],
  ['VERITONE_WEBHOOK_PROCESS', 'https://0.0.0.0/process'],
])('%s=%s is refused by name, without the value', (name, value) => {
  expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} must be `));
  expect(() => readSettings({ [name]: value })).not.toThrow(value);
});

test.each(VARIABLE_NAMES)('the manual lists %s', (name) => {
  expect(readFileSync('docs/operate/settings.md', 'utf8')).toContain(`| \`${name}\` |`);
});
