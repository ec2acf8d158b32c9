import { forEachInTicks, listInTicks } from '../../base/ticks.js';
import { joinWords } from '../join.js';
import { endsSentence } from '../punctuation.js';
import { characterCountOf, growingSentencesOf, spanOf } from '../turns.js';
import type { Word } from '../word.js';
import type { Evidence, Role } from './note.js';
import {
  asksToConfirm,
  asksToRepeat,
  endsInTag,
  givesExample,
  hasNegation,
  isAcknowledgement,
  isQuestion,
  misheardAnswerOf,
  opensAsQuestion,
  opensWithNo,
  opensWithYes,
  qualifies,
  withoutFillers,
} from './speech-acts.js';

/** An answer is seldom to a question that lies further back. */
const MAX_PROMPT_SENTENCES = 3;
/** One "No." may answer a whole run of questions. */
const MAX_DENIED_SENTENCES = 6;
/** Unanswered questions further back than this are forgotten. */
const MAX_OPEN_SENTENCES = 12;
/** A sentence of so few words leans on the one before it. */
const MAX_FRAGMENT_WORDS = 4;
const MIN_RUN_ON_WORDS = 20;
/** Text without full stops is still cut at this length, where its speaker paused. */
const MAX_JOINED_WORDS = 60;
/** A sentence or a reply takes no more once it is this long, so the work on one exchange is bounded. */
const MAX_JOINED_CHARACTERS = 800;

/** "Your pulse is 72." and "This is gout." are brief, but whole. */
const BRIEF_FINDING = /^(?:your|his|her|this is|you(?: have|'ve)|s?he has) /i;

const ABOUT_RELATIVE = /^my (?:mum|mom|mother|dad|father|brother|sister|aunt|uncle|grand\w+) (?:has|had|died)\b/i;
const ABOUT_OTHERS = /\b(?:famil\w+|any(?:one|body)|relatives?|parents?)\b/i;

/** Its speaker is a role, or absent. */
export interface CastWord extends Word {
  /** Keeps two people's words apart where they have no roles. */
  voice?: string | number;
}

type Sentence = Word[];

/** The least that can be quoted without changing its meaning. */
export interface Exchange {
  /** What `reply` answers. Empty for something that was said unasked. */
  prompt: Sentence[];
  /** Never empty, so no question is ever quoted alone. */
  reply: Sentence[];
  /** The exchange whose answer this goes on with. */
  continues?: Exchange;
  /** The answer only sounds like a yes or no. Its first word has been given a confidence of 0. */
  isUnclear?: boolean;
}

/** Takes words whose speakers are roles. */
export function exchangesOf(words: readonly Word[]): Promise<Exchange[]> {
  return new ExchangeReader().exchangesWith(words);
}

/** Reads a talk a part at a time. No sentence may lie in two parts. It replaces an exchange, and never changes one. */
export class ExchangeReader {
  constructor(
    private readonly exchanges: Exchange[] = [],
    /** An open question, and what its asker has said since. */
    private readonly open: Sentence[] = [],
    private unfinished?: Sentence,
  ) {}

  async read(words: readonly Word[]): Promise<void> {
    await forEachInTicks(await listInTicks(growingSentencesOf(words)), (piece) => this.addPiece(piece));
  }

  /** All exchanges of a talk that ends with these words. The reader itself stays where it is. */
  async exchangesWith(words: readonly Word[]): Promise<Exchange[]> {
    const copy = new ExchangeReader([...this.exchanges], [...this.open], this.unfinished);
    await copy.read(words);
    if (copy.unfinished) copy.addSentence(copy.unfinished);
    copy.dropQuestion();
    return copy.exchanges;
  }

  /** A pause does not end a sentence here: "I have not had" must stay with "any chest pain". */
  private addPiece(piece: Sentence): void {
    const { unfinished } = this;
    if (withoutFillers(piece).length === 0) return;
    const goesOn =
      unfinished &&
      haveOneSpeaker(unfinished, piece) &&
      unfinished.length < MAX_JOINED_WORDS &&
      characterCountOf(unfinished) < MAX_JOINED_CHARACTERS;
    if (unfinished && !goesOn) {
      if (isAcknowledgement(piece) && !opensWithYes(piece)) return;
      this.addSentence(unfinished);
    }
    const sentence = goesOn ? [...unfinished, ...piece] : piece;
    this.unfinished = endsSentence(piece[piece.length - 1].text) ? undefined : sentence;
    if (!this.unfinished) this.addSentence(sentence);
  }

  private addSentence(sentence: Sentence): void {
    const { exchanges, open } = this;
    if (asksToRepeat(sentence)) return;
    const asker = open.at(-1);
    const isFromOther = asker !== undefined && (roleOf(sentence) === undefined || roleOf(sentence) !== roleOf(asker));
    if (
      asker &&
      isQuestion(asker) &&
      haveOneSpeaker(asker, sentence) &&
      givesExample(sentence) &&
      asker.length < MAX_JOINED_WORDS
    ) {
      open[open.length - 1] = [...asker, ...sentence];
      return;
    }
    const misheard = asker && isQuestion(asker) ? misheardAnswerOf(asker, sentence) : undefined;
    if (misheard && (isFromOther || sentence.length === 1)) {
      const reply = [sentence.map((word) => (word === misheard ? { ...word, confidence: 0 } : word))];
      exchanges.push({ prompt: open.splice(0).slice(-MAX_DENIED_SENTENCES), reply, isUnclear: true });
      return;
    }
    const isAdvice = roleOf(sentence) === 'doctor' && endsInTag(sentence);
    const asks = isQuestion(sentence) && !isAdvice;
    // A patient's "Three days?" is an unsure answer. A brief "No." is often taken for the asker's own voice.
    const isAnswer = asks
      ? isFromOther && (roleOf(sentence) ?? 'doctor') !== 'doctor' && !opensAsQuestion(sentence)
      : isFromOther || (asker !== undefined && opensWithNo(sentence) && sentence.length <= MAX_FRAGMENT_WORDS);
    if (isAnswer && (isQuestion(open[open.length - 1]) || opensWithNo(sentence))) {
      this.dropQuestion(open.length - (opensWithNo(sentence) ? MAX_DENIED_SENTENCES : MAX_PROMPT_SENTENCES));
      exchanges.push({ prompt: open.splice(0), reply: [sentence] });
    } else if (isAnswer) {
      // A yes may as well be to what was said after the question, so it is quoted with both.
      const isYes = opensWithYes(sentence);
      const isAnswered = isYes || !isAcknowledgement(sentence);
      if (!isAnswered) this.dropQuestion();
      else if (isYes) exchanges.push({ prompt: open.splice(0), reply: [sentence] });
      else {
        const questions = open.filter(isQuestion).slice(-MAX_PROMPT_SENTENCES);
        this.dropQuestion();
        exchanges.push({ prompt: questions, reply: [sentence] });
      }
    } else if (asks) {
      if (asker && !isQuestion(asker)) this.dropQuestion();
      const last = exchanges.at(-1);
      const isAboutLast =
        asksToConfirm(sentence) && last?.prompt.length === 0 && roleOf(last.reply[0]) === roleOf(sentence);
      open.push(...((isAboutLast && exchanges.pop()?.reply) || []), sentence);
      this.dropQuestion(open.length - MAX_OPEN_SENTENCES);
    } else if (!asker) this.addUnasked(sentence);
    else if (!isAcknowledgement(sentence) && open.push(sentence) > MAX_PROMPT_SENTENCES) this.dropQuestion();
  }

  private addUnasked(sentence: Sentence): void {
    const { exchanges } = this;
    const last = exchanges.at(-1);
    const isSameSpeaker = last !== undefined && haveOneSpeaker(last.reply[last.reply.length - 1], sentence);
    if (last && belongsTo(last, sentence, isSameSpeaker))
      exchanges[exchanges.length - 1] = { ...last, reply: [...last.reply, sentence] };
    else if (last && !isSameSpeaker && opensWithNo(sentence) && mayBeDenied(last)) {
      // A question may be put as a statement, and a statement may be contradicted.
      const denied =
        last.prompt.length === 0 ? { prompt: last.reply, reply: [sentence] } : { reply: [...last.reply, sentence] };
      exchanges[exchanges.length - 1] = { ...last, ...denied };
    } else if (!isAcknowledgement(sentence)) {
      exchanges.push({
        prompt: [],
        reply: [sentence],
        continues: isSameSpeaker ? (last.continues ?? last) : undefined,
      });
    }
  }

  private dropQuestion(sentenceCount: number = this.open.length): void {
    for (const sentence of this.open.splice(0, sentenceCount)) if (tellsSomething(sentence)) this.addUnasked(sentence);
  }
}

/** A patient's question tells of a symptom or a worry even when it gets no answer. A doctor's would only suggest one. */
function tellsSomething(sentence: Sentence): boolean {
  if (!isQuestion(sentence)) return true;
  const role = roleOf(sentence);
  if (role === 'doctor' && endsInTag(sentence)) return true;
  const isMarked = joinWords(sentence).includes('?');
  // "Any swelling, come straight back." only opens like a question.
  const wordCount = withoutFillers(sentence).length;
  if (!isMarked && wordCount > 2 * MAX_FRAGMENT_WORDS) return true;
  // A finding can run on into a question, where the recogniser wrote no full stop.
  if (!opensAsQuestion(sentence) && wordCount > MIN_RUN_ON_WORDS) return true;
  return role !== undefined && role !== 'doctor' && sentence.length > MAX_FRAGMENT_WORDS;
}

/** A doctor's "No." after a patient's denial is an echo. A patient's after "So no fever." is an answer. */
function mayBeDenied({ prompt, reply }: Exchange): boolean {
  return !hasNegation(textOf(reply)) || (prompt.length === 0 && roleOf(reply[0]) === 'doctor');
}

function belongsTo({ prompt, reply }: Exchange, sentence: Sentence, isSameSpeaker: boolean): boolean {
  if (!isSameSpeaker || reply.reduce((sum, each) => sum + characterCountOf(each), 0) > MAX_JOINED_CHARACTERS)
    return false;
  if (isAcknowledgement(sentence))
    return opensWithYes(sentence) && prompt.length > 0 && reply.length === 1 && opensWithNo(reply[0]);
  const isFragment = (words: Sentence): boolean => withoutFillers(words).length <= MAX_FRAGMENT_WORDS;
  // "Any chest pain?" "No. My father had a heart attack." are two statements.
  const turnsToFamily = (): boolean =>
    opensWithNo(reply[0]) && ABOUT_RELATIVE.test(textOf([sentence])) && !ABOUT_OTHERS.test(textOf(prompt));
  const isBareAnswer = (): boolean => prompt.length > 0 && isFragment(reply.flat()) && !turnsToFamily();
  const isLeaning = isFragment(sentence) && !BRIEF_FINDING.test(textOf([sentence]));
  return isLeaning || qualifies(sentence) || opensWithNo(sentence) || isBareAnswer();
}

export function roleOf(sentence: readonly Word[]): Role | undefined {
  return sentence[0].speaker as Role | undefined;
}

function haveOneSpeaker([first]: readonly CastWord[], [second]: readonly CastWord[]): boolean {
  return (first.speaker ?? first.voice) === (second.speaker ?? second.voice);
}

/** Without fillers. */
export function textOf(sentences: readonly Sentence[]): string {
  return joinWords(sentences.flatMap(withoutFillers));
}

/** One speaker's sentences in a row are one piece. */
export function evidenceOf(
  sentences: readonly Sentence[],
  write: (run: Sentence[]) => string = (run): string => joinWords(run.flat()),
): Evidence[] {
  const runs: Sentence[][] = [];
  for (const sentence of sentences) {
    const run = runs.at(-1);
    if (run && haveOneSpeaker(run[0], sentence)) run.push(sentence);
    else runs.push([sentence]);
  }
  return runs.map((run) => {
    const { startMs, endMs } = spanOf(run.flat());
    return { role: roleOf(run[0]), text: write(run), startMs, endMs };
  });
}
