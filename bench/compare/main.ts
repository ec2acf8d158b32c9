import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { numberFrom } from '#engine/cli/flags.js';
import { messageOf } from '#engine/base/errors.js';
import { type Heuristic, HEURISTICS } from '#engine/models/whisper/heuristics.js';
import { QUALITIES, type Quality } from '#engine/models/speech-model.js';
import type { Cut } from '#engine/tools/drive/cutting.js';
import { PACKAGE_ROOT } from '../engine.js';
import { printAccuracy, printErrors } from './accuracy-report.js';
import { measureOurAccuracy, measurePeerAccuracy, type Side } from './accuracy.js';
import { type ChartPoint, chartPointsOf, drawChart } from './chart.js';
import { CHUNKED_SETS, compareCuts } from './chunks.js';
import { compareHeuristics } from './heuristics.js';
import { NAME_PARTS, type NamePart } from './keyword-names.js';
import { measureKeywordNames } from './keyword-speech.js';
import { compareKeywords } from './keywords.js';
import { livePeerVersions } from './live-peer.js';
import { compareLive, LIVE_PARTS, LIVE_SETS, type LivePlan } from './live.js';
import { mixOverMusic, printMusic } from './music.js';
import { findPeers, PEER_MODES, PEER_NAMES, type Peer, type PeerMode, type PeerName } from './peer.js';
import { pickEvenly, readSets, type Sets } from './recordings.js';
import { printSetUp, progress } from './report.js';
import { measureKnownVoices } from './speakers/known-voices.js';
import { compareSpeakers, SPEAKER_PARTS, type SpeakerPlan } from './speakers/measure.js';
import { printSpeed, printTinyMemory } from './speed-report.js';
import { measureOneWorker, measureSpeed, SPEED_PARTS, type SpeedPart } from './speed.js';
import { markUntuned, untunedName } from './untuned.js';

const PARTS = [
  'accuracy',
  'heuristics',
  'music',
  'speed',
  'chunks',
  'keywords',
  'live',
  'speakers',
  'known-voices',
] as const;
const KEYWORD_PARTS = ['rare', 'names'] as const;
/** About one spoken sentence. */
const MAX_CLIP_SECONDS = 7;
/** Speed is measured on it. */
const TIMED_SET = 'chapters';

interface Flags {
  models: string[];
  sets?: string[];
  only?: (typeof PARTS)[number];
  errors?: boolean;
  chart: string;
  qualities: Quality[];
  heuristics: Heuristic[];
  music?: string;
  speedParts: SpeedPart[];
  clips: number;
  starts: number;
  longFiles?: number;
  cuts: Cut[];
  keywordParts: (typeof KEYWORD_PARTS)[number][];
  nameList: NamePart;
  piper: string;
  voices?: string;
  piperSpeech: string;
  liveSets?: string[];
  liveParts: LivePlan['parts'];
  whisperLivePython?: string;
  liveStreams: number[];
  liveSeconds: number;
  speakerParts: SpeakerPlan['parts'];
  timedFiles: number;
  senkoPython: string;
  detectLanguage?: boolean;
  peer: boolean;
  peers: PeerName[];
  peerPython: string;
  peerModels: string;
  peerModes: PeerMode[];
  peerCache?: string;
}

async function run(folder: string, flags: Flags): Promise<void> {
  const wants = (part: Flags['only']): boolean => (flags.only ?? part) === part;
  const sets = readSets(folder, flags.sets);
  const chapters = sets.get('long')?.slice(0, flags.longFiles) ?? [];
  if (chapters.length > 0) sets.set('long', chapters);
  else if (wants('speed') && !sets.has(TIMED_SET))
    progress('Without a set named long or chapters, most of speed is not measured.');
  const short = [...sets.values()].flat().filter(({ seconds, text }) => seconds < MAX_CLIP_SECONDS && text !== '');
  const peers =
    flags.peer && (['accuracy', 'music', 'speed'] as const).some(wants)
      ? findPeers(flags.peers, flags.peerPython, flags.peerModels)
      : [];
  const plan = {
    parts: flags.speedParts,
    chapters: sets.get(TIMED_SET)?.slice(0, flags.longFiles) ?? chapters,
    timesBest: flags.qualities.includes('best'),
    clips: pickEvenly(short, flags.clips),
    startCount: flags.starts,
    peers,
    detectsLanguage: Boolean(flags.detectLanguage),
  };

  const livePlan = wants('live') ? livePlanOf(folder, sets, flags) : undefined;

  await printSetUp({
    ...Object.fromEntries(peers.flatMap(({ versions }) => Object.entries(versions))),
    ...(livePlan?.peer && livePeerVersions(livePlan.peer)),
  });
  const points: ChartPoint[] = [];
  for (const model of flags.models) {
    progress(`Model ${model}`);
    if (wants('accuracy')) {
      const marked = markUntuned(sets);
      const sides = await measureSides(model, marked, flags, peers);
      printAccuracy(basename(model), marked, sides);
      points.push(...chartPointsOf(basename(model), untunedName(TIMED_SET), sets.get(TIMED_SET) ?? [], sides));
    }
    if (wants('heuristics')) await compareHeuristics(model, markUntuned(sets), flags.heuristics);
    if (wants('music')) await compareOverMusic(model, folder, flags, peers);
    if (wants('speed')) printSpeed(basename(model), plan, await measureSpeed(model, plan));
    if (wants('chunks')) await compareChunks(model, sets, flags);
    if (wants('keywords') && flags.keywordParts.includes('rare')) await compareKeywords(model, sets, readSets(folder));
    if (wants('keywords') && flags.keywordParts.includes('names')) await compareNames(model, sets, flags);
    if (livePlan) await compareLive(model, livePlan);
    if (wants('speakers')) await compareSpeakers(model, speakerPlanOf(folder, flags));
    if (wants('known-voices')) await measureKnownVoices(model, folder, flags.sets);
  }
  if (wants('speed') && plan.parts.includes('one-worker') && plan.chapters.length > 0)
    printTinyMemory(await measureOneWorker('tiny', plan));
  if (points.length > 0) {
    writeFileSync(flags.chart, drawChart(points, `The set "${TIMED_SET}", with two workers on ${cpus()[0].model}`));
    progress(`Speed against errors is drawn in ${flags.chart}`);
  }
}

async function compareChunks(model: string, all: Sets, flags: Flags): Promise<void> {
  const wanted = [...all].filter(([name]) => CHUNKED_SETS.includes(name));
  if (wanted.length === 0)
    return progress(`Without one of the sets ${CHUNKED_SETS.join(', ')}, chunks are not measured.`);
  const sets = new Map(wanted.map(([name, recordings]) => [name, recordings.slice(0, flags.longFiles)]));
  await compareCuts(model, { sets, cuts: flags.cuts, listsFaults: Boolean(flags.errors) });
}

async function compareNames(model: string, sets: Sets, flags: Flags): Promise<void> {
  if (!flags.voices) return progress("Without Piper's --voices, names as keywords are not measured.");
  const piper = { command: flags.piper, voiceFolder: flags.voices };
  await measureKeywordNames(model, { part: flags.nameList, piper, speechFolder: flags.piperSpeech, sets });
}

async function compareOverMusic(model: string, folder: string, flags: Flags, peers: Peer[]): Promise<void> {
  const all = readSets(folder);
  const tunes = (all.get('nonspeech') ?? []).filter(({ path }) => basename(path).startsWith('music'));
  const music = flags.music ?? tunes.sort((first, second) => second.seconds - first.seconds).at(0)?.path;
  const clips = all.get('clean');
  if (!music || !clips) return progress('Without music and a set named clean, speech over music is not measured.');
  const sets = await mixOverMusic(clips, music, join(PACKAGE_ROOT, 'bench/dist/music'));
  printMusic(model, sets, await measureSides(model, sets, flags, peers));
}

/** Ours first. */
async function measureSides(model: string, sets: Sets, flags: Flags, peers: Peer[]): Promise<Side[]> {
  const sides: Side[] = [];
  for (const quality of flags.qualities) sides.push(await measureOurAccuracy(model, quality, sets));
  for (const peer of peers)
    for (const mode of flags.peerModes.filter((wanted) => peer.modes.includes(wanted)))
      sides.push(await measurePeerAccuracy(peer, model, mode, sets, flags.peerCache));
  if (flags.errors) for (const side of sides) printErrors(sets, side);
  return sides;
}

function livePlanOf(folder: string, all: Sets, flags: Flags): LivePlan | undefined {
  const usual = LIVE_SETS.filter((name) => all.has(name));
  const names = flags.liveSets ?? (usual.length === 0 && all.has('long') ? ['long'] : usual);
  const sets = [...(names.length > 0 ? readSets(folder, names) : [])].filter(([, { length }]) => length > 0);
  if (sets.length === 0) {
    progress(`Without --live-sets, or a set named ${LIVE_SETS.join(', ')} or long, live is not measured.`);
    return undefined;
  }
  const python = flags.peer ? flags.whisperLivePython : undefined;
  return {
    sets: new Map(sets.map(([name, recordings]) => [name, recordings.slice(0, flags.longFiles)])),
    parts: flags.liveParts,
    streamCounts: flags.liveStreams,
    speechMs: flags.liveSeconds * 1000,
    peer: python ? { python, modelFolder: flags.peerModels } : undefined,
  };
}

function speakerPlanOf(folder: string, flags: Flags): SpeakerPlan {
  const senko = flags.peer ? { python: flags.senkoPython, cacheFolder: flags.peerCache } : undefined;
  return { folder, sets: flags.sets, parts: flags.speakerParts, timedFileCount: flags.timedFiles, senko };
}

function listOf(text: string): string[] {
  return text.split(',');
}

function listFrom<Choice extends string>(choices: readonly Choice[]): (text: string) => Choice[] {
  return (text) =>
    listOf(text).map((name) => {
      const choice = choices.find((known) => known === name);
      if (!choice) throw new InvalidArgumentError(`The choices are ${choices.join(', ')}.`);
      return choice;
    });
}

function countsOf(text: string): number[] {
  return listOf(text).map((item) => count(item));
}

function cutsOf(text: string): Cut[] {
  return listOf(text).map((item) => {
    const [sizeMs, overlapMs = 0] = item
      .split('/')
      .map((part) => Math.round(1000 * numberFrom(0, 3600, 'number')(part)));
    if (overlapMs >= sizeMs) throw new InvalidArgumentError('An overlap must be less than the size.');
    return { sizeMs, overlapMs };
  });
}

const DEFAULT_CUTS = '300,30,30/5,30/15';
const cutsFlag = new Option('--cuts <list>', 'the chunks to measure, in seconds, as SIZE or SIZE/OVERLAP');
const count = numberFrom(1, 10_000, 'whole number');
await new Command('npm run bench --')
  .description(
    'Measures accuracy and speed beside faster-whisper, OpenVINO GenAI and senko, and prints Markdown. Needs Linux.',
  )
  .argument('<folder>', 'holds a subfolder for each set, with its audio and a manifest.jsonl')
  .option('--models <list>', "sizes, or checkpoints' folders", listOf, ['base', 'small'])
  .option('--sets <list>', 'the sets to use (default: all)', listOf)
  .addOption(new Option('--only <part>', 'run one part').choices(PARTS))
  .option('--errors', "list each file's edits, and each word lost or doubled at a seam")
  .option('--chart <file>', 'where accuracy draws speed against errors', join(PACKAGE_ROOT, 'bench/dist/chart.svg'))
  .option('--qualities <list>', 'our qualities for accuracy and speed', listFrom(QUALITIES), [...QUALITIES])
  .option('--heuristics <list>', 'what to switch off in turn', listFrom(HEURISTICS), [...HEURISTICS])
  .option('--music <file>', 'what to mix the set "clean" with (default: the longest music* of "nonspeech")')
  .option('--speed-parts <list>', 'what to measure of speed', listFrom(SPEED_PARTS), [...SPEED_PARTS])
  .option('--starts <n>', 'how many times to time each start', count, 5)
  .option('--clips <n>', `how many clips under ${MAX_CLIP_SECONDS} s to time`, count, 12)
  .option(
    '--long-files <n>',
    'how many files of "long", "chapters" and, for chunks and live, "news" to use (default: all)',
    count,
  )
  .addOption(cutsFlag.argParser(cutsOf).default(cutsOf(DEFAULT_CUTS), DEFAULT_CUTS))
  .option('--keyword-parts <list>', 'what to give as keywords', listFrom(KEYWORD_PARTS), [...KEYWORD_PARTS])
  .addOption(new Option('--name-list <part>', 'which names Piper says').choices(NAME_PARTS).default('report'))
  .option('--piper <command>', "Piper's program", 'piper')
  .option('--voices <folder>', "Piper's voices")
  .option('--piper-speech <folder>', "keeps Piper's speech between runs", join(PACKAGE_ROOT, 'bench/dist/names'))
  .option('--live-sets <list>', `the sets to stream (default: ${LIVE_SETS.join(',')})`, listOf)
  .option('--live-parts <list>', 'what to measure of live streams', listFrom(LIVE_PARTS), [...LIVE_PARTS])
  .option('--live-streams <list>', 'the stream counts to try, from two on', countsOf, [1, 2, 3, 4, 6, 8])
  .option('--live-seconds <n>', 'how long each live stream speaks', count, 60)
  .option('--speaker-parts <list>', 'what to measure of speakers', listFrom(SPEAKER_PARTS), [...SPEAKER_PARTS])
  .option('--timed-files <n>', 'how many conversations to time, four runs each', count, 2)
  .option('--detect-language', 'in the speed runs, tell neither side the language')
  .option('--no-peer', 'leave all peers out, senko too')
  .option('--peers <list>', 'the recognisers to compare with', listFrom(PEER_NAMES), [...PEER_NAMES])
  .option('--peer-python <path>', 'a Python that has bench/peer/requirements.txt', 'python3')
  .option('--peer-models <folder>', 'where converted models are kept', join(PACKAGE_ROOT, 'bench/dist/peer-models'))
  .option('--peer-modes <list>', "the peers' modes for accuracy, of those that each has", listFrom(PEER_MODES), [
    'greedy',
    'beam',
  ])
  .option('--whisper-live-python <path>', 'a Python that has WhisperLive, to compare live streams with it')
  .option('--senko-python <path>', 'a Python that has senko', 'python3')
  .option('--peer-cache <folder>', "keeps the peers' replies between accuracy runs")
  .action(run)
  .parseAsync()
  .catch((error: unknown) => {
    console.error(messageOf(error));
    process.exitCode = 1;
  });
