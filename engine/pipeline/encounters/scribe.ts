import { ChunkscribeError } from '../../base/errors.js';
import { memoised } from '../../base/memo.js';
import { forEachInTicks, listInTicks, mapInTicks } from '../../base/ticks.js';
import { onDemand } from '../../inference/store/on-demand.js';
import { MAX_TEXT_WORDS } from '../../models/bert/model.js';
import type { Rarity } from '../../text/clinical/content.js';
import { evidenceOf, type Exchange, exchangesOf, textOf } from '../../text/clinical/exchanges.js';
import { learnLikeness, type Likeness, type Reading } from '../../text/clinical/likeness.js';
import { DOUBT_MARK, type Note, type Section, SECTION_TITLES, type Statement } from '../../text/clinical/note.js';
import { type Passage, passagesOf } from '../../text/clinical/passages.js';
import { statementOf, wholeQuotationOf, withDoubtsOf } from '../../text/clinical/quoting.js';
import { EXAMPLES, type Topic } from '../../text/clinical/section-examples.js';
import { isPlainDenial, sortIntoSections } from '../../text/clinical/sections.js';
import { mostTelling, withoutRepeats } from '../../text/clinical/selection.js';
import { eachUtteranceOf, growingSentencesOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { CitedWriter, Commission } from '../analysis/cited-writing.js';
import { isEnglish, type TextModels } from '../analysis/text-models.js';
import type { GrowingTalk, Speakers } from './growing-talk.js';

/** Only the end of a long question is embedded, since that is what gets answered. */
const MAX_PROMPT_WORDS = 30;
const ENGLISH_ONLY = 'Facts are picked and sorted in English only.';

const DOUBTS_REMARK = `Words marked ${DOUBT_MARK} may have been misheard. Check them against the recording.`;

const SECTIONS = Object.keys(SECTION_TITLES) as Section[];
const NOTE: Commission<Section> = {
  task: 'You draft the clinical note of a consultation. Never add a diagnosis, a code or advice of your own.',
  sections: SECTIONS.filter((section) => section !== 'discussion' && section !== 'unclear'),
  maxStatements: () => 40,
};

const knownGistOf = memoised(gistOf);
const knownStatementOf = memoised(statementOf);

/** Each exchange's likeness to the topics, by its text, so that a growing transcript is not embedded again. */
export type ReadingCache = Map<string, Likeness>;

interface Quoting {
  isShort: boolean;
  /** The note's remarks so far. `quote` adds its own. */
  remarks: string[];
  signal?: AbortSignal;
  cache?: ReadingCache;
}

/** Turns a consultation into statements. It takes words whose speakers are roles. */
export class Scribe {
  private readonly likeness: () => Promise<(reading: Reading) => Likeness> = onDemand(async () => {
    const examples = Object.entries(EXAMPLES).flatMap(([topic, texts]) =>
      texts.map((text) => ({ topic: topic as Topic, text })),
    );
    const vectors = await this.vectorsOf(examples.map(({ text }) => text));
    return learnLikeness(examples.map((example, index) => ({ ...example, vector: vectors[index] })));
  });

  constructor(
    private readonly models: TextModels,
    private readonly writer?: CitedWriter,
  ) {}

  /**
   * The consultation's statements as quotations, without small talk or repeats. Rejects with a `ChunkscribeError` if
   * the speech is not English or the model fails.
   */
  async factsOf(words: readonly Word[], signal?: AbortSignal): Promise<Statement[]> {
    requireEnglish(isEnglish(words));
    return this.factsAmong(await exchangesOf(words), signal);
  }

  /** Like `factsOf`, for a transcript that is still growing. A statement that has not changed stays the same object. */
  async factsSoFar(
    talk: GrowingTalk,
    speakers: Speakers,
    signal: AbortSignal,
    cache: ReadingCache,
  ): Promise<Statement[]> {
    requireEnglish(talk.isEnglish);
    return this.factsAmong(await talk.exchanges(speakers), signal, cache);
  }

  /** Always gives a note: if the statements cannot be sorted into sections, it holds the whole transcript. */
  async noteOf(words: readonly Word[], signal?: AbortSignal, cache?: ReadingCache): Promise<Note> {
    const remarks: string[] = [];
    if (this.writer && words.length > 0 && isEnglish(words)) {
      const written = await this.writer
        .write(words, NOTE, signal)
        .catch(asRemark(remarks, 'This note quotes the talk instead.', signal));
      const statements = written?.statements.map(({ section, text, turns }) => ({
        section,
        text: withDoubtsOf(text, turns.flat()),
        evidence: turns.flatMap((turn) => evidenceOf([turn])),
      }));
      if (written && statements)
        return { writer: 'language-model', statements, remarks: [...written.remarks, ...doubtRemarksOf(statements)] };
    }
    return this.quote(words, { isShort: false, remarks, signal, cache });
  }

  /** The most telling of the default note's statements, with a remark that counts the rest. It always quotes. */
  shortNoteOf(words: readonly Word[], signal?: AbortSignal): Promise<Note> {
    return this.quote(words, { isShort: true, remarks: [], signal });
  }

  private async factsAmong(exchanges: Exchange[], signal?: AbortSignal, cache?: ReadingCache): Promise<Statement[]> {
    const rarityOf = await this.rarities();
    const passages = await this.passagesAmong(exchanges, signal, cache);
    return mapInTicks(passages, (each) => knownStatementOf(each, rarityOf));
  }

  private async quote(words: readonly Word[], { isShort, remarks, signal, cache }: Quoting): Promise<Note> {
    const select = async (): Promise<Statement[]> => {
      requireEnglish(isEnglish(words));
      const [exchanges, rarityOf] = [await exchangesOf(words), await this.rarities()];
      const all = await this.passagesAmong(exchanges, signal, cache);
      const kept = isShort ? await mostTelling(all, words.length, rarityOf) : all;
      const unquotedCount = all.reduce((count, passage) => count - passage.exchanges.length, exchanges.length);
      if (unquotedCount > 0) remarks.push(`Passages left out as small talk or repeats: ${unquotedCount}.`);
      if (isShort)
        remarks.push(
          `This short note leaves out ${all.length - kept.length} of the full note's ${all.length} statements.`,
        );
      return mapInTicks(await inNoteOrder(kept), (each) => statementOf(each, rarityOf));
    };
    const quoted = await select().catch(asRemark(remarks, 'This note holds the whole talk, unsorted.', signal));
    const statements = quoted ?? (await wholeTalkOf(words));
    return { writer: 'quotation', statements, remarks: [...remarks, ...doubtRemarksOf(statements)] };
  }

  private async passagesAmong(
    exchanges: Exchange[],
    signal?: AbortSignal,
    cache: ReadingCache = new Map(),
  ): Promise<Passage[]> {
    const texts = await mapInTicks(exchanges, (exchange) => knownGistOf(exchange));
    const unread = [...new Set(texts)].filter((text) => !cache.has(text));
    const [likenessOf, vectors] = await Promise.all([this.likeness(), this.vectorsOf(unread, signal)]);
    await forEachInTicks(unread, (text, index) => cache.set(text, likenessOf({ text, vector: vectors[index] })));
    const likenesses = texts.map((text) => cache.get(text) as Likeness);
    const rarityOf = await this.rarities();
    const sorted = await sortIntoSections(exchanges, likenesses, rarityOf);
    return withoutRepeats(await passagesOf(sorted, rarityOf), rarityOf);
  }

  private async rarities(): Promise<Rarity> {
    return (await this.models.sentences()).rarities();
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

/** Turns an error that the user can act on into a remark. */
function asRemark(remarks: string[], outcome: string, signal?: AbortSignal): (error: unknown) => undefined {
  return (error) => {
    signal?.throwIfAborted();
    if (!(error instanceof ChunkscribeError)) throw error;
    remarks.push(`${error.message} ${outcome}`);
  };
}

function doubtRemarksOf(statements: readonly Statement[]): string[] {
  return statements.some(({ text }) => text.includes(DOUBT_MARK)) ? [DOUBTS_REMARK] : [];
}

/** By section, and in each what was found before what was denied. */
async function inNoteOrder(passages: readonly Passage[]): Promise<Passage[]> {
  const lists = SECTIONS.map((): Passage[][] => [[], []]);
  await forEachInTicks(passages, (passage) => {
    const isDenial = passage.exchanges.every((exchange) => isPlainDenial(exchange));
    lists[SECTIONS.indexOf(passage.section)][Number(isDenial)].push(passage);
  });
  return lists.flat(2);
}

async function wholeTalkOf(words: readonly Word[]): Promise<Statement[]> {
  return mapInTicks(eachUtteranceOf(await listInTicks(growingSentencesOf(words))), (sentences) => ({
    section: 'discussion',
    text: wholeQuotationOf(sentences),
    evidence: evidenceOf(sentences),
  }));
}
