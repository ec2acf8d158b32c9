import { mentions, type NoteScore, scoreNote } from '../../bench/analysis/note-scores.js';
import { writtenWordsOf } from '../../bench/analysis/visit-words.js';
import { labelConsultations, parseVisits, readVisits, type Visit } from '../../bench/analysis/visits.js';
import { quotationOf, type Role, type Section } from '../../engine/text/clinical/note.js';

const [VISIT] = parseVisits(`# cough
highlights: dry cough; codeine; bronchitis
denied: fever; smoke
corrected: four times => two times
nurse chat: Nice weather today.
patient complaint/history: I have a dry cough.
nurse denials: Any fever?
patient denials: No.
nurse social: Do you smoke or drink?
patient social: Yes.
patient social: I don't smoke.
nurse plan: Take codeine four times daily.
nurse plan: Sorry, two times.
parent chat: Thanks.`);

type Draft = [section: Section, ...turnIndexes: number[]][];
type Roles = Partial<Record<string, Role>>;

const ROLES: Roles = { nurse: 'doctor', patient: 'patient', parent: 'other' };
const SOUND: Draft = [
  ['complaint', 1],
  ['denials', 2, 3],
  ['social', 4, 5, 6],
  ['plan', 7, 8],
];

function score(draft: Draft, visit: Visit = VISIT, roles: Roles = ROLES, edit = (text: string) => text): NoteScore {
  const words = writtenWordsOf(visit).map((word) => ({ ...word, speaker: roles[visit.turns[word.turnIndex].role] }));
  const statements = draft.map(([section, ...indexes]) => {
    const evidence = indexes.map((index) => {
      const { role, text, start, end } = visit.turns[index];
      return { role: roles[role], text, startMs: Math.round(1000 * start), endMs: Math.round(1000 * end) };
    });
    return { section, text: edit(quotationOf(evidence)), evidence };
  });
  return scoreNote(visit, words, statements);
}

describe("a note's score", () => {
  test('counts a long clinical turn that no statement cites', () => {
    const [visit] = parseVisits(
      '# pain\npatient history: It has hurt all week when I walk.\nnurse chat: I hope that you found a place to park.',
    );
    expect(score([['plan', 1]], visit)).toMatchObject({ clinicalTurns: 1, uncitedTurns: [visit.turns[0].text] });
    expect(score([['history', 0]], visit).uncitedTurns).toEqual([]);
  });

  test('finds no fault in a sound note, and wants only highlights that were spoken', () => {
    expect(score(SOUND)).toEqual({
      talkWords: 29,
      clinicalTurns: 0,
      uncitedTurns: [],
      noteWords: 25,
      highlightWords: 3,
      missedWords: [],
      statements: 4,
      misplaced: [],
      unlabelled: 0,
      denials: 2,
      shownAsPresent: [],
      corrections: 1,
      dosesAlone: [],
      roles: 'right',
    });
  });

  test('is the same with marks of doubt', () => {
    expect(score(SOUND, VISIT, ROLES, (text) => text.replace(/two|No\./, '$& (?)'))).toEqual(score(SOUND));
  });

  test('names the highlights that were left out', () => {
    expect(score(SOUND.slice(1)).missedWords).toEqual(['dry', 'cough']);
  });

  test.each<[string, Draft, number]>([
    ['a question without its no', [['history', 2]], 1],
    ['a question with its no', [['history', 2, 3]], 0],
    ['a question under the heading of denials', [['denials', 2]], 0],
    [
      'a yes apart from its qualification',
      [
        ['social', 4, 5],
        ['social', 6],
      ],
      1,
    ],
  ])('counts symptoms shown as present: %s', (_, draft, count) => {
    expect(score(draft).shownAsPresent).toHaveLength(count);
  });

  test('takes a plain no for a denial where none is labelled, and sees it cut off or misheard', () => {
    const unlabelled = { ...VISIT, denied: [] };
    expect(score([['history', 2, 3]], unlabelled)).toMatchObject({ denials: 1, shownAsPresent: [] });
    expect(score([['history', 2]], unlabelled).shownAsPresent).toEqual(['Doctor: "Any fever?"']);
    for (const visit of [VISIT, unlabelled]) {
      const misheard = score([['history', 2, 3]], visit, ROLES, (text) => text.replace('No.', 'Now.'));
      expect(misheard.shownAsPresent).toHaveLength(1);
    }
  });

  test('sees a dose apart from its correction, however it is written', () => {
    const apart: Draft = [
      ['plan', 7],
      ['plan', 8],
    ];
    expect(score(apart).dosesAlone).toEqual(['Take codeine four times daily.']);
    expect(score(apart, VISIT, ROLES, (text) => text.replace('four', '4')).dosesAlone).toHaveLength(1);
    expect(score([['plan', 8]]).dosesAlone).toEqual([]);
    expect(mentions('Take 5mg.', 'five milligrams')).toBe(true);
    expect(mentions('Take 2.5 mg.', 'five milligrams')).toBe(false);
    expect(mentions('Take 25 mg.', 'five milligrams')).toBe(false);
  });

  test('counts a wrong section, small talk and a turn without a label as misplaced', () => {
    expect(score([['history', 1]]).misplaced).toEqual([]);
    expect(score([['plan', 1]]).misplaced).toHaveLength(1);
    expect(score([['history', 0]]).misplaced).toHaveLength(1);
    const [partly] = labelConsultations([VISIT], 'cough 2:denials 4:social 7:plan');
    expect(score(SOUND, partly)).toMatchObject({ unlabelled: 1, misplaced: [expect.stringContaining('dry cough')] });
  });

  test.each<[NoteScore['roles'], Roles]>([
    ['right', { ...ROLES, parent: 'patient' }],
    ['swapped', { ...ROLES, nurse: 'patient', patient: 'doctor' }],
    ['swapped', { parent: 'doctor' }],
    ['wrong', { ...ROLES, patient: 'other', parent: 'patient' }],
    ['withheld', {}],
  ])('calls roles %s: %j', (verdict, roles) => {
    expect(score(SOUND, VISIT, roles).roles).toBe(verdict);
  });
});

describe('the written visits', () => {
  test.each(['tuning', 'untuned'] as const)('of the %s half say what their labels name', (half) => {
    const visits = readVisits('bench/analysis', half);
    expect(visits).toHaveLength(20);
    for (const visit of visits) {
      const talk = visit.turns.map(({ text }) => text).join(' ');
      const phrases = [...visit.denied, ...visit.corrections.flatMap(({ wrong, right }) => [wrong, right])];
      expect(phrases.filter((phrase) => !mentions(talk, phrase))).toEqual([]);
      const whole = score([['discussion', ...visit.turns.keys()]], visit);
      expect(whole).toMatchObject({ missedWords: [], shownAsPresent: [], dosesAlone: [] });
    }
  });

  test('are refused with an unknown speaker or section', () => {
    expect(() => parseVisits('# a\nvet plan: Rest.')).toThrow('a has a line of no known kind');
    expect(() => parseVisits('# a\nnurse plans: Rest.')).toThrow('"plans" is no section');
  });
});
