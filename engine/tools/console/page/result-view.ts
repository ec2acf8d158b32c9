import { wordsOfAion } from '../../../formats/aion/words.js';
import type { AionTranscript } from '../../../formats/aion/write.js';
import { describeAnalysis } from '../../../text/analysis.js';
import { shifted } from '../../../text/word.js';
import { byId, element } from './dom.js';
import type { Downloads, Offer } from './downloads.js';
import { type Correction, correctedAionOf, correctedAnalysisOf, correctedNotesOf } from './editing/corrected.js';
import { Editor } from './editing/editor.js';
import { draftOf, wordsOf } from './editing/edits.js';
import type { Answer, Chunk } from './exchange.js';
import { type HeardMedia, Player } from './player.js';
import { SpeakerLanes } from './speaker-lanes.js';
import { clockOf, secondsOf } from './units.js';
import { type ConfirmLoss, guardWork } from './unsaved-work.js';

/** The JSON is shown in blocks, so that the browser can skip those out of sight. */
const JSON_BLOCK_LINES = 100;
/** Writing the JSON of hours takes longer than an edit, so an open panel follows once edits have paused for this long. */
const JSON_PAUSE_MS = 500;
/** The last cue of captions may outlast the recording by this much. */
const MAX_OVERRUN_MS = 5000;

/** A transcript, and the recording that it is played with. */
export interface ShownTranscript {
  /** Of the file that it came from. */
  name: string;
  aion: AionTranscript;
  /** Where the recording's file starts among the transcript's times. */
  offsetMs: number;
  file?: File;
  /** Beside the transcript's own. */
  notes?: readonly string[];
  /** Absent for one that was opened. */
  exchange?: Pick<Answer, 'mode' | 'tookMs'> & { heard: HeardMedia };
}

/** A finished transcript, with its figures, player, editor, downloads and JSON. */
export class ResultView {
  /** Asks before corrections that were not downloaded are replaced. */
  readonly confirmLoss: ConfirmLoss = guardWork(() =>
    this.editor.hasUnsavedEdits ? `your corrections to “${this.shown?.name}”` : undefined,
  );
  private readonly player: Player = new Player((ms) => {
    this.editor.view.follow(ms);
    this.lanes.follow(ms);
  });
  private readonly lanes: SpeakerLanes = new SpeakerLanes(this.player);
  private readonly editor: Editor = new Editor(this.player, () => this.followEdit());
  private readonly jsonPanel: HTMLDetailsElement = byId('raw');
  private readonly usedFiles: WeakSet<File> = new WeakSet();
  private shown?: ShownTranscript;
  private durationMs?: number;
  private isJsonStale: boolean = false;
  private jsonTimer?: ReturnType<typeof setTimeout>;

  constructor(private readonly downloads: Downloads) {
    this.player.showCaptionsFrom(downloads);
    this.jsonPanel.addEventListener('toggle', () => this.refreshJson());
  }

  get lacksRecording(): boolean {
    return this.shown !== undefined && !this.shown.file;
  }

  /** Whether this or an earlier transcript was played with the file. */
  hasUsed(file: File): boolean {
    return this.usedFiles.has(file);
  }

  show({ file, payload, startOffsetMs }: Chunk, { aion, mode, tookMs }: Answer): Promise<void> {
    const { media, notes } = aion.vendor ?? {};
    const heard = { measuredMs: media && media.endMs - media.startMs, track: payload.track, notes };
    return this.open({ name: file.name, aion, offsetMs: startOffsetMs, file, exchange: { mode, tookMs, heard } });
  }

  async open(shown: ShownTranscript): Promise<void> {
    const { name, aion, offsetMs, file, exchange } = shown;
    const media = aion.vendor?.media;
    // A conversion's JSON says that the media starts at 0.
    if (media && !exchange) media.startMs = offsetMs;
    this.editor.open(draftOf(shifted(wordsOfAion(aion), -offsetMs), media && media.endMs - offsetMs), offsetMs);
    this.shown = shown;
    this.downloads.offer(this.offerOf(shown), name, offsetMs);
    this.isJsonStale = false;
    showJson(aion);
    showRequestPanels(exchange !== undefined);
    await this.attach(file);
  }

  /** Plays the transcript with this recording. The corrections stay. */
  async attach(file?: File): Promise<void> {
    const { shown } = this;
    if (!shown) return;
    shown.file = file;
    if (file) this.usedFiles.add(file);
    byId('result-name').textContent = shown.exchange || !file ? shown.name : `${shown.name}, with ${file.name}`;
    const label = file ? 'Change the recording' : 'Add its recording';
    Object.assign(byId('add-recording'), { hidden: shown.exchange !== undefined, textContent: label });
    const heard = shown.exchange?.heard ?? { notes: shown.aion.vendor?.notes };
    const durationMs = await this.player.load(file, wordsOf(this.editor.history.draft), heard);
    if (shown !== this.shown || file !== shown.file) return;
    this.durationMs = durationMs;
    this.describe(shown);
  }

  pause(): void {
    this.player.pause();
  }

  private followEdit(): void {
    if (!this.shown) return;
    this.downloads.revise(this.offerOf(this.shown));
    this.describe(this.shown);
    this.isJsonStale = true;
    clearTimeout(this.jsonTimer);
    this.jsonTimer = setTimeout(() => this.refreshJson(), JSON_PAUSE_MS);
  }

  private refreshJson(): void {
    if (!this.shown || !this.isJsonStale || !this.jsonPanel.open) return;
    this.isJsonStale = false;
    showJson(correctedAionOf(this.correctionOf(this.shown)));
  }

  private correctionOf({ aion, offsetMs }: ShownTranscript): Correction {
    const { original, draft } = this.editor.history;
    return { aion, offsetMs, original, draft };
  }

  private offerOf(shown: ShownTranscript): Offer {
    const { history } = this.editor;
    const correction = this.correctionOf(shown);
    return {
      aion: (): object => correctedAionOf(correction),
      onSaved: (): void => {
        history.markSaved(correction.draft);
        this.showWhetherSaved();
      },
    };
  }

  /** Everything around the words that depends on them. */
  private describe(shown: ShownTranscript): void {
    const { durationMs } = this;
    const { aion, exchange } = shown;
    const { colours } = this.editor;
    const correction = this.correctionOf(shown);
    const words = wordsOf(correction.draft);
    this.lanes.show(words, colours, this.player.durationMs);
    showFigures({
      Audio: durationMs && clockOf(durationMs),
      Took: exchange && secondsOf(exchange.tookMs),
      Speed: exchange && durationMs && `${(durationMs / exchange.tookMs).toFixed(1)}× real time`,
      Words: words.length.toLocaleString('en'),
      Speakers: colours.speakers.length > 0 ? String(colours.speakers.length) : undefined,
      Language: aion.language && languageNameOf(aion.language),
      Model: aion.vendor?.model,
      Reply: exchange?.mode,
    });
    const isOverrun = !exchange && (words.at(-1)?.startMs ?? 0) > (durationMs ?? Infinity) + MAX_OVERRUN_MS;
    const notes = new Set([
      ...(isOverrun ? ['The words go on after this recording ends. It may be the wrong one.'] : []),
      ...(shown.notes ?? []),
      ...(aion.vendor?.notes ?? []),
    ]);
    byId('notes').replaceChildren(...[...notes].map((note) => element('p', {}, note)));
    // Notes that come with an edit go below the transcript, where they move nothing that is being edited.
    const caveats = correctedNotesOf(correction).filter((note) => !notes.has(note));
    byId('analysis-note').textContent = caveats.join(' ');
    byId('analysis').replaceChildren(
      ...describeAnalysis(correctedAnalysisOf(correction) ?? {}).flatMap(([heading, lines]) => [
        element('dt', {}, heading),
        ...lines.map((line) => element('dd', {}, line)),
      ]),
    );
    this.showWhetherSaved();
  }

  private showWhetherSaved(): void {
    byId('unsaved').textContent = this.editor.history.hasUnsavedEdits ? 'Corrections not yet downloaded' : '';
  }
}

/** A transcript that was opened came by no request. */
export function showRequestPanels(areShown: boolean): void {
  for (const id of ['events', 'curl']) byId(id).closest('details')?.toggleAttribute('hidden', !areShown);
}

/** An opened transcript may carry any tag. */
function languageNameOf(tag: string): string | undefined {
  try {
    return new Intl.DisplayNames('en', { type: 'language', fallback: 'none' }).of(tag);
  } catch {
    return undefined;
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
