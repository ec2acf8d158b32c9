import { ChunkscribeError } from '../../base/errors.js';
import { dot } from '../../base/maths.js';
import { memoised } from '../../base/memo.js';
import { forEachInTicks, listInTicks, mapInTicks } from '../../base/ticks.js';
import { onDemand } from '../../inference/store/on-demand.js';
import { MAX_TEXT_WORDS } from '../../models/bert/model.js';
import { evidenceOf, type Exchange, exchangesOf, textOf } from '../../text/clinical/exchanges.js';
import { type Note, quotationOf, type Section, SECTION_TITLES, type Statement } from '../../text/clinical/note.js';
import { EXAMPLES, type Topic } from '../../text/clinical/section-examples.js';
import { type Likeness, type Sorted, sortIntoSections } from '../../text/clinical/sections.js';
import { mostTelling, withoutRepeats } from '../../text/clinical/selection.js';
import { eachUtteranceOf, growingSentencesOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { CitedWriter, Commission } from '../analysis/cited-writing.js';
import { isEnglish, type TextModels } from '../analysis/text-models.js';
import type { GrowingTalk, Speakers } from './growing-talk.js';

/** The nearest example counts most, and the next guards against a chance likeness. */
const NEIGHBOUR_WEIGHTS = [0.7, 0.3];
/** Of a long prompt, the end is what gets answered. */
const MAX_PROMPT_WORDS = 30;
const ENGLISH_ONLY = 'Facts are picked and sorted in English only.';

const NOTE: Commission<Section> = {
  task: 'You draft the clinical note of a consultation. Never add a diagnosis, a code or advice of your own.',
  sections: (Object.keys(SECTION_TITLES) as Section[]).filter((section) => section !== 'discussion'),
  maxStatements: () => 40,
};

const knownGistOf = memoised(gistOf);
const knownStatementOf = memoised(toStatement);

/** Keeps a talk's exchanges from being read again as it grows. */
export type ReadingCache = Map<string, Likeness>;

/** Turns a consultation into statements. It takes words whose speakers are roles. */
export class Scribe {
  private readonly examples: () => Promise<[Topic, Float32Array[]][]> = onDemand(() =>
    Promise.all(
      (Object.entries(EXAMPLES) as [Topic, string[]][]).map(
        async ([topic, texts]): Promise<[Topic, Float32Array[]]> => [topic, await this.vectorsOf(texts)],
      ),
    ),
  );

  constructor(
    private readonly models: TextModels,
    private readonly writer?: CitedWriter,
  ) {}

  /** All that was said once and is no small talk, as quotations. Rejects with a `ChunkscribeError` when it cannot. */
  async factsOf(words: readonly Word[], signal?: AbortSignal): Promise<Statement[]> {
    requireEnglish(isEnglish(words));
    return this.factsAmong(await exchangesOf(words), signal);
  }

  /** The same for a talk that is asked again as it grows. A statement that has not changed stays the same object. */
  async factsSoFar(
    talk: GrowingTalk,
    speakers: Speakers,
    signal: AbortSignal,
    cache: ReadingCache,
  ): Promise<Statement[]> {
    requireEnglish(talk.isEnglish);
    return this.factsAmong(await talk.exchanges(speakers), signal, cache);
  }

  /** There is always a note: where the talk cannot be sorted, it holds all of it. */
  async noteOf(words: readonly Word[], signal?: AbortSignal, cache?: ReadingCache): Promise<Note> {
    const remarks: string[] = [];
    const remarking =
      (outcome: string) =>
      (error: unknown): undefined => {
        signal?.throwIfAborted();
        if (!(error instanceof ChunkscribeError)) throw error;
        remarks.push(`${error.message} ${outcome}`);
      };
    if (this.writer && words.length > 0 && isEnglish(words)) {
      const written = await this.writer
        .write(words, NOTE, signal)
        .catch(remarking('This note quotes the talk instead.'));
      const statements = written?.statements.map(({ section, text, turns }) => ({
        section,
        text,
        evidence: turns.flatMap((turn) => evidenceOf([turn])),
      }));
      if (written && statements) return { writer: 'language-model', statements, remarks: written.remarks };
    }
    const quoted = await this.quote(words, signal, cache).catch(remarking('This note holds the whole talk, unsorted.'));
    return { writer: 'quotation', statements: quoted ?? (await wholeTalkOf(words)), remarks };
  }

  private async factsAmong(exchanges: Exchange[], signal?: AbortSignal, cache?: ReadingCache): Promise<Statement[]> {
    const sorted = await this.sort(exchanges, signal, cache);
    const rarityOf = await (await this.models.sentences()).rarities();
    return mapInTicks(await withoutRepeats(sorted, rarityOf), (each) => knownStatementOf(each));
  }

  private async quote(words: readonly Word[], signal?: AbortSignal, cache?: ReadingCache): Promise<Statement[]> {
    requireEnglish(isEnglish(words));
    const sorted = await this.sort(await exchangesOf(words), signal, cache);
    const rarityOf = await (await this.models.sentences()).rarities();
    return mapInTicks(await mostTelling(sorted, words.length, rarityOf), toStatement);
  }

  private async sort(exchanges: Exchange[], signal?: AbortSignal, cache: ReadingCache = new Map()): Promise<Sorted[]> {
    const texts = await mapInTicks(exchanges, (exchange) => knownGistOf(exchange));
    const unread = [...new Set(texts)].filter((text) => !cache.has(text));
    const [examples, vectors] = await Promise.all([this.examples(), this.vectorsOf(unread, signal)]);
    await forEachInTicks(unread, (text, index) => cache.set(text, likenessOf(vectors[index], examples)));
    return sortIntoSections(
      exchanges,
      texts.map((text) => cache.get(text) as Likeness),
    );
  }

  private async vectorsOf(texts: readonly string[], signal?: AbortSignal): Promise<Float32Array[]> {
    const model = await this.models.sentences();
    const results = await model.read(await mapInTicks(texts, (text) => text.split(' ', MAX_TEXT_WORDS)), signal);
    return results.map(({ rows }) => rows[0]);
  }
}

function requireEnglish(isInEnglish: boolean): void {
  if (!isInEnglish) throw new ChunkscribeError('bad_option', ENGLISH_ONLY);
}

function gistOf({ prompt, reply }: Exchange): string {
  return [...textOf(prompt).split(' ').slice(-MAX_PROMPT_WORDS), textOf(reply)].join(' ').trim();
}

function likenessOf(vector: Float32Array, examples: readonly [Topic, Float32Array[]][]): Likeness {
  const entries = examples.map(([topic, vectors]) => {
    const cosines = vectors.map((example) => dot(vector, example)).sort((first, second) => second - first);
    return [topic, NEIGHBOUR_WEIGHTS.reduce((sum, weight, place) => sum + weight * cosines[place], 0)];
  });
  return Object.fromEntries(entries) as Likeness;
}

function toStatement({ section, prompt, reply }: Sorted): Statement {
  const sentences = [...prompt, ...reply];
  return { section, text: quotationOf(evidenceOf(sentences, textOf)), evidence: evidenceOf(sentences) };
}

async function wholeTalkOf(words: readonly Word[]): Promise<Statement[]> {
  return mapInTicks(eachUtteranceOf(await listInTicks(growingSentencesOf(words))), (sentences) => {
    const evidence = evidenceOf(sentences);
    return { section: 'discussion', text: quotationOf(evidence), evidence };
  });
}
