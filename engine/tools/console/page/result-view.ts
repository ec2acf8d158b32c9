import { wordsOfAion } from '../../../formats/aion/words.js';
import type { AionTranscript } from '../../../formats/aion/write.js';
import { describeAnalysis } from '../../../text/analysis.js';
import { byId, element } from './dom.js';
import type { Downloads } from './downloads.js';
import type { Answer, Chunk } from './exchange.js';
import { Player } from './player.js';
import { SpeakerColours } from './speaker-colours.js';
import { SpeakerLanes } from './speaker-lanes.js';
import { TranscriptView } from './transcript-view.js';
import { clockOf, secondsOf } from './units.js';

/** The JSON is shown in blocks, so that the browser can skip those out of sight. */
const JSON_BLOCK_LINES = 100;

/** A finished transcript, with its figures, player, downloads and JSON. */
export class ResultView {
  private readonly player: Player = new Player((ms) => {
    this.transcript.follow(ms);
    this.lanes.follow(ms);
  });
  private readonly lanes: SpeakerLanes = new SpeakerLanes(this.player);
  private readonly transcript: TranscriptView = new TranscriptView(this.player);

  constructor(private readonly downloads: Downloads) {
    this.player.showCaptionsFrom(downloads);
  }

  async show({ file, payload, startOffsetMs }: Chunk, { aion, mode, tookMs }: Answer): Promise<void> {
    const words = wordsOfAion(aion);
    const wordsInFile = words.map((word) => ({
      ...word,
      startMs: word.startMs - startOffsetMs,
      endMs: word.endMs - startOffsetMs,
    }));
    const colours = new SpeakerColours(words);
    this.transcript.show(wordsInFile, colours, startOffsetMs);
    this.downloads.offer(aion, file.name, startOffsetMs);
    byId('result-name').textContent = file.name;
    const { media, notes } = aion.vendor ?? {};
    const heard = { measuredMs: media && media.endMs - media.startMs, track: payload.track, notes };
    const durationMs = await this.player.load(file, wordsInFile, heard);
    this.lanes.show(wordsInFile, colours, this.player.durationMs);
    showFigures({
      Audio: durationMs && clockOf(durationMs),
      Took: secondsOf(tookMs),
      Speed: durationMs && `${(durationMs / tookMs).toFixed(1)}× real time`,
      Words: words.length.toLocaleString('en'),
      Speakers: colours.speakers.length > 0 ? String(colours.speakers.length) : undefined,
      Language: aion.language && new Intl.DisplayNames('en', { type: 'language' }).of(aion.language),
      Model: aion.vendor?.model,
      Reply: mode,
    });
    byId('notes').replaceChildren(...(aion.vendor?.notes ?? []).map((note) => element('p', {}, note)));
    byId('analysis').replaceChildren(
      ...describeAnalysis(aion.vendor?.analysis ?? {}).flatMap(([heading, lines]) => [
        element('dt', {}, heading),
        ...lines.map((line) => element('dd', {}, line)),
      ]),
    );
    showJson(aion);
  }

  pause(): void {
    this.player.pause();
  }
}

/** Leaves out what is not known. */
function showFigures(figures: Record<string, string | 0 | undefined>): void {
  const pairs = Object.entries(figures).flatMap(([name, value]) =>
    value ? [element('div', {}, element('dt', {}, name), element('dd', {}, value))] : [],
  );
  byId('figures').replaceChildren(...pairs);
}

/** One entry a line, where indenting would take fourteen. */
function showJson({ series, ...head }: AionTranscript): void {
  const lines = [
    '{',
    ...Object.entries(head).map(([name, value]) => `  ${JSON.stringify(name)}: ${JSON.stringify(value)},`),
    '  "series": [',
    ...series.map((entry, index) => `    ${JSON.stringify(entry)}${index < series.length - 1 ? ',' : ''}`),
    '  ]',
    '}',
  ];
  const blocks = Array.from({ length: Math.ceil(lines.length / JSON_BLOCK_LINES) }, (_, block) =>
    element('div', {}, lines.slice(block * JSON_BLOCK_LINES, (block + 1) * JSON_BLOCK_LINES).join('\n')),
  );
  byId('json').replaceChildren(...blocks);
}
