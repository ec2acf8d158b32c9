import { ChunkscribeError } from '../../base/errors.js';
import { forEachInTicks, runInTicks } from '../../base/ticks.js';
import { endsSentence } from '../punctuation.js';
import { linesOf, MIN_WRAPPED_CHARACTERS, withPlainLabel, wordTextsOf } from '../typed.js';
import type { Word } from '../word.js';
import type { CastWord } from './exchanges.js';
import type { Role } from './note.js';
import { remarksOnRoles, withRoles } from './roles.js';

/** Text has no times, but sentences are found by them. */
const WORD_MS = 300;
/** Of a text's lines. A clinician has about half of a talk's turns. */
const MIN_KNOWN_SHARE = 0.3;
const MIN_TURN_CHARACTERS = 5;
/** As in `Dr. Ann O'Neil`. */
const TITLED = String.raw`(?:doctor|dr\.?|nurse)(?: \p{L}[\p{L}'’.-]{0,31}){0,2}`;
const CLINICIAN = `${TITLED}|physician|clinician|provider|gp|midwife|pharmacist|dentist|surgeon|psychiatrist|paramedic|physio|(?:physio)?therapist`;
/** As in `Patient (Ann)` or `Nurse 2`. */
const ASIDE = String.raw`(?: \([^()]{1,32}\)| \d(?![\d:.]))?`;
const ROLE_LABELS: [Role, RegExp][] = [
  ['doctor', new RegExp(`^(?:${CLINICIAN})${ASIDE}$`, 'iu')],
  // In capitals, PT may as well be a physical therapist.
  ['patient', new RegExp(`^(?:[Pp](?:atient|t)|PATIENT)${ASIDE}$`)],
  ['other', /^(?:other|interpreter)$/i],
];
const CLOCK = String.raw`\d[\d:.,]{3,12}`;
const TIME = String.raw`[[(]?${CLOCK}(?: ?(?:-|–|-->) ?${CLOCK})?[\])]?`;
/** A bullet, a number or a time may stand before a label, and a time after it. */
const labelled = (who: string, end: string): RegExp =>
  new RegExp(
    String.raw`^(?:[-*>•] |\d{1,3}[.)] )?(?:${TIME} )?\[?(${who})(?:${end}|(?: ${TIME})? ?:(?!(?<=\d:)\d))`,
    'iu',
  );
const KNOWN_NAME = String.raw`(?:${CLINICIAN}|patient|pt|speaker ?\w+|s\d+|parent|interpreter)${ASIDE}`;
const DASH = ' [-–—] ';
/** It may also end in a dash, or have a line to itself. */
const KNOWN_LABEL = labelled(KNOWN_NAME, String.raw`\]:?|(?: ${TIME})?(?:${DASH}|(?<!\.)$)`);
/** A whole talk may be pasted as one paragraph. */
const TURN_BREAK = new RegExp(`(?<=[.?!]) (?=${KNOWN_NAME}: )`, 'giu');
/** In "Doctor said: rest" and "Nurse came today", the title is the subject of a sentence. */
const NO_NAME = /^(?:[Dd]octor|[Nn]urse|[Dd]r\.? \S+)(?: \S+)? \p{Ll}/u;
/** Up to four words. */
const ANY_LABEL = labelled(String.raw`[\p{L}\d][^\s:,?![\]]{0,31}(?: [^\s:,?![\]]{1,32}){0,3}?`, String.raw`\]:`);
/** Only beside known labels that end in a dash, since "No - never" has the same shape. */
const DASHED_NAME = new RegExp(
  String.raw`^(?!Yes|Yeah|No\b)(\p{Lu}[\p{L}'’.]{0,31}(?: \p{Lu}[\p{L}'’.]{0,31}){0,2})${DASH}`,
  'u',
);
/** These are what a line is about, or its answer, and would be lost as its speaker. */
const SUBJECT =
  /^(?:bp|hr|temp\w*|pulse|weight|blood pressure|plan|assessment|impression|diagnosis|exam\w*|history|allergies|medications?|results?|dose|note|yes|no|none)$/i;

interface Label {
  name: string;
  /** With its colon and any time. */
  length: number;
}

type LabelReader = (line: string) => Label | undefined;

/** How a text labels its lines. */
interface Survey {
  lineCount: number;
  labelCount: number;
  /** Of labels that are taken for a speaker wherever they stand. */
  knownCount: number;
  isDashed: boolean;
  countsByName: Map<string, number>;
}

/** The role that a label such as `Nurse` names. */
export function roleOfLabel(label: string): Role | undefined {
  return NO_NAME.test(label) ? undefined : ROLE_LABELS.find(([, pattern]) => pattern.test(label))?.[0];
}

/**
 * A consultation or a note as text, with roles as its speakers. Without a label such as `Doctor:` or `S1:` it is a note
 * and has no speakers, or "Mother: diabetes" would lose its subject.
 */
export async function wordsOfScript(text: string, maxWords: number = Infinity): Promise<Word[]> {
  const survey = await surveyOf(text);
  const isTalk = survey.knownCount >= MIN_KNOWN_SHARE * survey.lineCount;
  return withRoles(await readLines(text, isTalk ? labelReaderFor(survey) : knownLabelIn, maxWords), roleOfLabel);
}

/** Says which roles of `wordsOfScript` were guessed or withheld. */
export function remarksOnScript(words: readonly CastWord[]): string[] {
  const roles = new Map<string, Role | undefined>();
  for (const { voice, speaker } of words) if (typeof voice === 'string') roles.set(voice, speaker as Role | undefined);
  const cast = [...roles].map(([label, role]) => ({ label, role, isGuessed: role !== roleOfLabel(label) }));
  return remarksOnRoles(cast, 'Set them with labels such as "Doctor:" and "Patient:".');
}

/** A transcript as text, with its labels as its speakers. Any name is a label if it recurs, or if most lines have one. */
export async function wordsOfTurns(text: string, maxWords: number): Promise<Word[]> {
  return readLines(text, labelReaderFor(await surveyOf(text)), maxWords);
}

async function surveyOf(text: string): Promise<Survey> {
  const survey: Survey = { lineCount: 0, labelCount: 0, knownCount: 0, isDashed: false, countsByName: new Map() };
  await forEachInTicks(turnLinesOf(text), (line) => {
    const known = knownLabelIn(line);
    const name = (known ?? nameIn(line))?.name;
    survey.lineCount += Number(line !== '');
    // A label on a line of its own says nothing of the lines that follow.
    survey.labelCount += Number(
      (name !== undefined && known?.length !== line.length) || (survey.isDashed && DASHED_NAME.test(line)),
    );
    survey.knownCount += Number(known !== undefined);
    if (known && line.slice(0, known.length).endsWith(' ')) survey.isDashed = true;
    if (name) survey.countsByName.set(keyOf(name), (survey.countsByName.get(keyOf(name)) ?? 0) + 1);
  });
  return survey;
}

function labelReaderFor({ lineCount, labelCount, knownCount, isDashed, countsByName }: Survey): LabelReader {
  return (line) => {
    const known = knownLabelIn(line);
    const label = known ?? (isDashed ? labelIn(line, DASHED_NAME) : undefined) ?? nameIn(line);
    if (known || !label) return known;
    const isName = 2 * labelCount >= lineCount + Number(!isDashed) && !/(?:^| )\p{Ll}/u.test(label.name);
    // "Other:" is a heading in a note, and a speaker beside "Doctor:".
    const isRole = knownCount > 0 && roleOfLabel(label.name) !== undefined;
    const counts = isName || isRole || (countsByName.get(keyOf(label.name)) ?? 0) > 1;
    return counts && !SUBJECT.test(label.name) ? label : undefined;
  };
}

/** With plain labels, each at the start of a line. */
function* turnLinesOf(text: string): Generator<string> {
  for (const typed of linesOf(text)) {
    const line = withPlainLabel(typed);
    let start = 0;
    for (const { index } of line.matchAll(TURN_BREAK)) {
      // The full stop of "1. Doctor:" ends no turn.
      if (index < MIN_TURN_CHARACTERS) continue;
      yield line.slice(start, index);
      start = index + 1;
    }
    yield line.slice(start);
  }
}

function knownLabelIn(line: string): Label | undefined {
  const label = labelIn(line, KNOWN_LABEL);
  // A wrapped sentence may leave "patient" alone on its last line.
  const isWrapped = label?.name === line && /^\p{Ll}/u.test(line);
  return label && !isWrapped && !NO_NAME.test(label.name) ? label : undefined;
}

function labelIn(line: string, pattern: RegExp): Label | undefined {
  const match = pattern.exec(line);
  return match ? { name: match[1], length: match[0].length } : undefined;
}

function nameIn(line: string): Label | undefined {
  const label = labelIn(line, ANY_LABEL);
  // As in "At 10:30 it began".
  const isClock = label && /\d:\d/.test(line.slice(label.length - 2, label.length + 1));
  return label && !isClock && !SUBJECT.test(label.name) ? label : undefined;
}

function keyOf(name: string): string {
  return name.toLowerCase().replace(/[\s.]/g, '');
}

/** A line ends a sentence, unless the next goes on in lower case with no label, as where an editor wrapped it. */
async function readLines(text: string, labelOf: LabelReader, maxWords: number): Promise<Word[]> {
  const words: Word[] = [];
  const spellings = new Map<string, string>();
  let speaker: string | undefined;
  const endSentence = (): void => {
    const last = words.at(-1);
    if (last && !endsSentence(last.text) && !last.text.endsWith(':')) last.text += '.';
  };

  /** Yields after each line and each word. */
  function* read(): Generator<void> {
    let isAfterFullLine = false;
    for (const line of turnLinesOf(text)) {
      yield;
      const label = line === '' ? undefined : labelOf(line);
      if (label || !isAfterFullLine || !/^[\p{Ll}\d]/u.test(line)) endSentence();
      isAfterFullLine = line.length >= MIN_WRAPPED_CHARACTERS;
      if (label) {
        speaker = spellings.get(keyOf(label.name)) ?? label.name;
        spellings.set(keyOf(label.name), speaker);
      }
      for (const typed of wordTextsOf(line.slice(label?.length))) {
        const startMs = words.length * WORD_MS;
        const word = { text: typed, startMs, endMs: startMs + WORD_MS, confidence: 1, language: 'en', speaker };
        if (words.push(word) > maxWords)
          throw new ChunkscribeError('too_large', `The text is over the limit of ${maxWords} words.`);
        yield;
      }
    }
    endSentence();
  }
  await runInTicks(read());
  return words;
}
