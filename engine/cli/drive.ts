import { setMaxListeners } from 'node:events';
import { Command, Option } from 'commander';
import { decodeChannels } from '../audio/ffmpeg/decode.js';
import { locateFfmpeg } from '../audio/ffmpeg/locate.js';
import type { TrackRequest } from '../audio/ffmpeg/tracks.js';
import { messageOf } from '../base/errors.js';
import { mergeOutputs } from '../formats/aion/merge.js';
import { wordsOfAion } from '../formats/aion/words.js';
import { trackRequestOf } from '../pipeline/recognition/channels/layout.js';
import { payloadObjectOf } from '../protocols/aiware/payload.js';
import { parseTaskOptions, type OptionSource } from '../service/options/parse.js';
import { cutChunks, type Cut } from '../tools/drive/cutting.js';
import { Receiver } from '../tools/drive/receiver.js';
import { hasKey, newTask, type TaskPlan } from '../tools/drive/task.js';
import { DriveReport } from './drive-report.js';
import { runInterruptibly, UsageError } from './exit.js';
import { addTaskFlags, mediaTypeFlag, numberFrom, taskFlagsOf } from './flags.js';
import {
  addFormatFlags,
  deliverPlanned,
  type FormatFlags,
  type FormatPlan,
  formatPlanOf,
  planForMedia,
} from './format-flags.js';
import { inspectInput, nameOf, withMediaFile } from './media-input.js';
import { addOutputFlags, type Output, type OutputFlags, planOutput, stemOf } from './outputs.js';
import { readScriptFile } from './script-file.js';
import { readSettings } from './settings.js';
import { StatusLine } from './status-line.js';

/** A chunk in flight is held in memory, where an hour is 115 MB for each channel. */
const MAX_CHUNK_SECONDS = 3600;
const DEFAULT_URL = 'http://127.0.0.1:8080';
const MAX_CONCURRENCY = 256;
const MAX_WAIT_SECONDS = 86_400;

interface DriveFlags extends FormatFlags, OutputFlags {
  url?: string[];
  readyUrl?: string[];
  keyStore?: string;
  webhookUrl?: string;
  chunkSeconds: number;
  chunkOverlap: number;
  mode: TaskPlan['mode'];
  concurrency?: number;
  payload?: string;
  script?: string;
  mediaType?: string;
  readySeconds: number;
  silenceSeconds: number;
  maxTtlSeconds: number;
}

export function driveCommand(): Command {
  const seconds = numberFrom(1, MAX_WAIT_SECONDS, 'whole number');
  const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  const modeFlag = new Option('--mode <mode>', 'async offers the result webhook, and asks for its use');
  const command = new Command('drive')
    .description('play aiWARE against any engine, and name each breach of the contract')
    .addHelpText('after', '\nENGINE_DRIVE_CREDENTIAL, if set, goes to the engine as a bearer token.')
    .argument('<file>', 'a recording; - is standard input')
    .option(
      '--url <url>',
      `an engine's origin or whole process URL; repeat it for more (default: ${DEFAULT_URL})`,
      repeated,
    )
    .option('--ready-url <url>', 'the ready URL of each (default: "ready" beside the process URL)', repeated)
    .option('--webhook-url <origin>', 'where the engine can reach this command (default: the address that faces it)')
    .option('--chunk-seconds <n>', 'the length of a chunk', numberFrom(0.1, MAX_CHUNK_SECONDS, 'number'), 300)
    .option(
      '--chunk-overlap <seconds>',
      'how much of it the next repeats',
      numberFrom(0, MAX_CHUNK_SECONDS, 'number'),
      0,
    )
    .option('--key-store <store>', 'what redisETUrl names: "own", "none", or a URL such as a Redis\'s (default: own)')
    .addOption(modeFlag.choices(['sync', 'async']).default('sync'))
    .option(
      '--concurrency <n>',
      'chunks in flight (default: one for each engine)',
      numberFrom(1, MAX_CONCURRENCY, 'whole number'),
    )
    .addOption(mediaTypeFlag())
    .option('--ready-seconds <n>', 'how long to wait for ready', seconds, 60)
    .option('--silence-seconds <n>', 'the silence after which a chunk is sent again', seconds, 90)
    .option('--max-ttl-seconds <n>', "a chunk's maxTTL", seconds, 3600)
    .option('--payload <json>', "the task's payload, to which the flags below are added");
  return addTaskFlags(addOutputFlags(addFormatFlags(command))).action((input: string, flags: DriveFlags) =>
    runInterruptibly((signal) => drive(input, flags, signal)),
  );
}

async function drive(input: string, flags: DriveFlags, signal: AbortSignal): Promise<void> {
  const { recogniser, upload, driveCredential } = readSettings(process.env);
  const engineUrls = engineUrlsOf(flags);
  const webhookUrl = webhookUrlOf(flags);
  const script = flags.script === undefined ? undefined : await readScriptFile(flags.script, [input]);
  const plan = planOf({ ...flags, script });
  const wanted = soundOf(input, flags);
  const formatPlan = formatPlanOf(flags);
  const delivery = { name: stemOf(input), formatPlan, output: planOutput([input], formatPlan.formats, flags) };
  const blameInput = (cause: unknown): never => {
    throw new Error(`${nameOf(input)}: ${messageOf(cause)}`, { cause });
  };
  await inspectInput(input).catch(blameInput);
  const ffmpeg = await locateFfmpeg(recogniser.ffmpegPath);
  setMaxListeners(0, signal);

  // Loaded only now, so that other commands start without an HTTP client.
  const { EngineClient } = await import('../tools/drive/engine-client.js');
  const { Toolkit } = await import('../tools/drive/toolkit.js');
  const status = new StatusLine(process.stderr);
  const engines = engineUrls.map((urls) => new EngineClient(urls, driveCredential));
  let receiver: Receiver | undefined;
  try {
    for (const [index, engine] of engines.entries()) {
      status.show(`Waiting for ${engineUrls[index].readyUrl.origin} to be ready`);
      await engine.waitUntilReady(flags.readySeconds * 1000, signal);
    }
    receiver = await Receiver.open(engineUrls[0].processUrl, webhookUrl);
    status.show('Sending the first chunk');
    const report = new DriveReport(status, plan.cut.overlapMs);
    const toolkit = new Toolkit(engines, receiver, newTask(plan, receiver.origin), report);
    await withMediaFile(input, { maxBytes: upload.maxFileBytes, signal }, async (path) => {
      delivery.formatPlan = await planForMedia(formatPlan, path, ffmpeg, signal);
      const onNote = (note: string): void => status.tell(`${nameOf(input)}: note: ${note}`);
      const blocks = decodeChannels(ffmpeg, path, signal, undefined, { ...wanted, onNote });
      return toolkit.send(cutChunks(blocks, plan.cut), flags.concurrency ?? engines.length, signal);
    }).catch(async (error: unknown) => {
      // If decoding fails midway, the chunks that were transcribed are still written.
      if (!signal.aborted && report.outputs.length > 0) await deliver(report, delivery, status);
      blameInput(error);
    });
    await deliver(report, delivery, status).catch(blameInput);
    process.exitCode = report.exitCode;
  } finally {
    status.clear();
    receiver?.close();
    await Promise.all(engines.map((engine) => engine.close()));
  }
}

async function deliver(
  report: DriveReport,
  { name, formatPlan, output }: { name: string; formatPlan: FormatPlan; output: Output },
  status: StatusLine,
): Promise<void> {
  const merged = mergeOutputs(report.outputs);
  const durationMs = report.mediaEndMs;
  const aion = { ...merged, vendor: { ...merged.vendor, media: { startMs: 0, endMs: durationMs } } };
  const { model, notes } = aion.vendor;
  const document = { name, words: wordsOfAion(aion), durationMs, language: aion.language, model, notes };
  await deliverPlanned(document, formatPlan, async (written) => {
    // The JSON output keeps the engine's own AION entries, since those are what is being tested.
    const ownFiles = written.files.map((file, formatIndex) =>
      formatPlan.formats[formatIndex] === 'json' ? `${JSON.stringify(aion)}\n` : file,
    );
    status.clear();
    await output(0, ownFiles);
    for (const note of written.notes) status.tell(`note: ${note}`);
    status.tell(report.summary);
  });
}

function engineUrlsOf({ url = [DEFAULT_URL], readyUrl }: DriveFlags): { processUrl: URL; readyUrl: URL }[] {
  if (readyUrl && readyUrl.length !== url.length) {
    throw new UsageError('Give one --ready-url for each --url, in the same order, or none at all.');
  }
  return url.map((text, index) => {
    const processUrl = urlOf(text, '--url');
    if (processUrl.pathname.endsWith('/')) processUrl.pathname += 'process';
    return { processUrl, readyUrl: readyUrl ? urlOf(readyUrl[index], '--ready-url') : new URL('ready', processUrl) };
  });
}

function webhookUrlOf(flags: DriveFlags): URL | undefined {
  const webhookUrl = flags.webhookUrl === undefined ? undefined : urlOf(flags.webhookUrl, '--webhook-url');
  if (webhookUrl && webhookUrl.href !== `http://${webhookUrl.host}/`) {
    throw new UsageError('--webhook-url takes http:// and a host, with a port if you like, and nothing more.');
  }
  return webhookUrl;
}

/** The message leaves the value out, since a URL may hold a secret. */
function urlOf(text: string, flag: string): URL {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  throw new UsageError(`${flag} takes a whole URL, such as http://127.0.0.1:8080.`);
}

/** The track is chosen here, since a chunk has only one. The other task options are left for the engine to validate. */
function soundOf(input: string, flags: DriveFlags): TrackRequest {
  const { track, channels, speakers, diarise } = taskFlagsOf(flags);
  const isSeparate = typeof channels === 'string' && channels.trim().toLowerCase() === 'separate';
  return trackRequestOf({
    ...parseTaskOptions([{ track, diarise }], { languages: [] }),
    ...(channels !== undefined && { channels: isSeparate ? 'separate' : 'mixed' }),
    ...(speakers !== undefined && { speakers: [] }),
    label: { mediaType: flags.mediaType, fileName: input },
  });
}

function planOf(flags: DriveFlags): TaskPlan {
  let given: OptionSource;
  try {
    given = payloadObjectOf(flags.payload, 'payload');
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
  const sent = Object.entries(taskFlagsOf(flags)).filter(([name]) => name !== 'track');
  return {
    mode: flags.mode,
    cut: cutOf(flags),
    payload: { ...given, ...Object.fromEntries(sent) },
    keyStore: keyStoreOf(flags, given),
    maxTtlMs: flags.maxTtlSeconds * 1000,
    silenceMs: flags.silenceSeconds * 1000,
  };
}

function cutOf({ chunkSeconds, chunkOverlap }: DriveFlags): Cut {
  const cut = { sizeMs: Math.round(chunkSeconds * 1000), overlapMs: Math.round(chunkOverlap * 1000) };
  if (cut.overlapMs < cut.sizeMs) return cut;
  throw new UsageError(`--chunk-overlap must be less than --chunk-seconds, which is ${chunkSeconds}.`);
}

function keyStoreOf({ keyStore, url = [] }: DriveFlags, payload: OptionSource): TaskPlan['keyStore'] {
  // A task that the user names may continue in a later run. A single engine remembers its voiceprints between runs,
  // while our key store does not.
  if (keyStore === undefined) return hasKey(payload, 'taskId') && url.length < 2 ? 'none' : 'own';
  if (keyStore === 'own' || keyStore === 'none') return keyStore;
  if (/^(?:redis|http)s?:\/\/./i.test(keyStore)) return { url: keyStore };
  throw new UsageError('--key-store takes "own", "none", or a whole URL such as redis://127.0.0.1:6379.');
}
