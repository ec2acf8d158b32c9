import { evidenceOf, exchangesOf } from '../../../engine/text/clinical/exchanges.js';
import { countsBySpeaker, remarksOnRoles, rolesOf, withRoles } from '../../../engine/text/clinical/roles.js';
import { remarksOnScript, roleOfLabel, wordsOfScript, wordsOfTurns } from '../../../engine/text/clinical/script.js';

const wordsOf = (lines: string[]) => wordsOfTurns(lines.join('\n'), Infinity);
const castOf = async (lines: string[], given = {}) =>
  Object.fromEntries(rolesOf(await countsBySpeaker(await wordsOf(lines)), (label) => given[label]));

const RESULT = [
  'A: Your kidney test is a little worse than last year.',
  'B: Is that dangerous?',
  'A: Not yet. I recommend a tablet that protects them.',
  'B: Will it give me muscle pain? Do I have to take it for life?',
  'A: Most people feel nothing.',
];

test.each([
  ['the doctor explains and the patient asks', RESULT, { A: 'doctor', B: 'patient' }],
  [
    'the same, heard without question marks',
    RESULT.map((line) => line.replaceAll('?', '.')),
    { A: 'doctor', B: 'patient' },
  ],
  [
    'a parent speaks for a child',
    ['A: She has been coughing all night. Is it serious?', 'B: Has she had a fever?', 'A: No.', 'B: Let me listen.'],
    { A: 'patient', B: 'doctor' },
  ],
  [
    'the child speaks too, and less',
    ['A: What brings you in?', 'B: He has been limping all week. He fell off a wall.', 'C: My ankle hurts.'],
    { A: 'doctor', B: 'other', C: 'patient' },
  ],
  [
    'an interpreter relays both sides',
    [
      'A: What brings you in? Do you take any tablets?',
      'B: Me duele la cabeza.',
      'C: She says she has a headache. She is asking whether it is serious.',
      'A: I will examine her first.',
    ],
    { A: 'doctor', B: 'patient', C: 'other' },
  ],
  [
    'a nurse and a doctor see one patient',
    [...RESULT, 'C: Your blood pressure is fine. Take a deep breath. Have you had a flu jab?'],
    { A: 'doctor', B: 'patient', C: 'doctor' },
  ],
  [
    'a result is explained in plain statements',
    ['A: Did my numbers come down. Do I stay on the same dose.', 'B: For now. The kidneys are working well too.'],
    { A: 'patient', B: 'doctor' },
  ],
  [
    'neither side uses a set phrase',
    ["A: Ow. It stings in the wind. Couldn't shut it all night.", 'B: Rinse the eye hourly. We could patch it.'],
    { A: 'patient', B: 'doctor' },
  ],
  [
    'a quiet patient is spoken for',
    [
      'A: What brings you in? Any pain?',
      'B: He left the stove on. I found him outside.',
      'C: Fine.',
      'A: I will examine you.',
    ],
    { A: 'doctor', B: 'other', C: 'patient' },
  ],
  [
    'a spouse prompts the patient',
    [...RESULT, 'C: Tell her about your chest. You keep missing your tablets. You never check your sugars.'],
    { A: 'doctor', B: 'patient', C: 'other' },
  ],
  [
    "the patient's voice is heard as two",
    ['A: What brings you in?', ...['B', 'C'].map((voice) => `${voice}: My knee hurts. I feel sick. I take aspirin.`)],
    { A: 'doctor', B: 'patient', C: 'patient' },
  ],
  [
    "the doctor's backchannels are heard as a third voice",
    ['A: What brings you in?', 'B: My knee hurts. I feel sick.', `C: ${'Okay. All right, very good. '.repeat(5)}`],
    { A: 'doctor', B: 'patient', C: undefined },
  ],
  [
    'an interpreter speaks in the first person',
    ['A: What brings you in?', 'B: Me duele mucho la espalda desde hace dos semanas.', 'C: My back hurts.'],
    { A: 'doctor', B: 'patient', C: 'other' },
  ],
  [
    'either of two may be the patient, so neither is',
    ['A: What brings you in? Any pain?', "B: He got lost twice. I'm not sleeping.", 'C: I was distracted.'],
    { A: 'doctor', B: undefined, C: undefined },
  ],
])('roles come from what is said when %s', async (_, lines, cast) => {
  expect(await castOf(lines)).toEqual(cast);
});

test.each([
  ['small talk', ['A: Cold, is it not? Was the bus late? Which one?', 'B: The nine.']],
  ['two patients', ['A: My knee hurts. Have you had that?', 'B: My back hurts. I take codeine. I feel sick on it.']],
  ['voices that were mixed up', [...RESULT, ...RESULT.map((line) => (line[0] === 'A' ? 'B' : 'A') + line.slice(1))]],
  [
    'a patient who repeats advice, and asks as a doctor would',
    ['A: The pharmacist said you should check it. Do you take it with food? Do you get cramps?', 'B: Either way.'],
  ],
  [
    'a mechanic, who asks and advises as a doctor would',
    ['A: What seems to be the problem?', 'B: My car grinds. Should I stop driving it?', "A: I'll order new pads."],
  ],
  ['a lone voice', ['A: How can I help? I recommend rest.']],
])('%s: nobody gets a role', async (_, lines) => {
  expect(new Set(Object.values(await castOf(lines)))).toEqual(new Set([undefined]));
});

test('without roles, two voices are still quoted apart', async () => {
  const [{ prompt, reply }] = await exchangesOf(await withRoles(await wordsOf(['A: Which side?', 'B: The left.'])));
  expect(evidenceOf([...prompt, ...reply]).map(({ role, text }) => [role, text])).toEqual([
    [undefined, 'Which side?'],
    [undefined, 'The left.'],
  ]);
});

test('a given role outranks what is said, and settles the other', async () => {
  expect(await castOf(['A: Cold today.', 'B: It is.'], { B: 'doctor' })).toEqual({ A: 'patient', B: 'doctor' });
  expect(await castOf(RESULT, { A: 'patient', B: 'doctor' })).toEqual({ A: 'patient', B: 'doctor' });
});

test('a given role does not make a doctor of a relative, nor hide one', async () => {
  expect(await castOf(['A: Was the bus late?', 'B: It was.'], { B: 'patient' })).toEqual({
    A: undefined,
    B: 'patient',
  });
  expect(await castOf(RESULT, { B: 'other' })).toEqual({ A: 'doctor', B: 'other' });
});

test('only roles that were guessed or withheld get a remark', () => {
  const doctor = { label: 'A', role: 'doctor', isGuessed: false } as const;
  expect(remarksOnRoles([doctor], 'Set them.')).toEqual([]);
  expect(remarksOnRoles([doctor, { label: 'B', role: 'patient', isGuessed: true }], 'Set them.')).toEqual([
    'Roles were guessed from what was said: B as patient. Set them.',
  ]);
  expect(remarksOnRoles([doctor, { label: 'B', isGuessed: false }], '')[0]).toContain('no role is given to B.');
});

test('in a transcript any name is a label, but a subject or a clock is not, and a wrapped sentence stays whole', async () => {
  const words = await wordsOf([
    '[00:00:01] Ann Lee: Any pain?',
    'José: Since all this began on Monday of last week I have not had',
    'any pain',
    'At 10:30 it stopped.',
    'ANN LEE: Good.',
    'BP: 120/80',
    'SPEAKER_02: Bye.',
  ]);
  const saidBy = (label: string) => words.flatMap(({ speaker, text }) => (speaker === label ? text : [])).join(' ');
  expect(saidBy('Ann Lee')).toBe('Any pain? Good. BP: 120/80.');
  expect(saidBy('José')).toMatch(/not had any pain\. At 10:30 it stopped\.$/);
  expect(saidBy('SPEAKER_02')).toBe('Bye.');
});

test.each([
  'Dr. Ann Smith: Any pain?\r\nPatient (Bo): None: not now.',
  '\uFEFFDOCTOR - Any pain?\nPATIENT - None: not now.',
  '[00:01 - 00:03] Nurse Kim: Any pain?\n[00:04] Pt: None: not now.',
  '1. Midwife: Any pain?\n2. Patient: None: not now.',
  'Doctor: Any pain? Patient: None: not now.',
  'Doctor  0:01\nAny pain?\n\nPatient\nNone: not now.',
])('the turns and roles of %j are read', async (text) => {
  const words = await wordsOfTurns(text, Infinity);
  const saidBy = (role: string) => words.flatMap((word) => (roleOfLabel(word.speaker) === role ? word.text : []));
  expect([saidBy('doctor').join(' '), saidBy('patient').join(' ')]).toEqual(['Any pain?', 'None: not now.']);
});

test.each(['No - never.', 'Nurse came today', 'Doctor said: rest.', 'Doctor Lee at 10:30 today.', 'patient'])(
  'the line %j has no label',
  async (line) => {
    const words = await wordsOf(['Doctor - Well?', 'Bo - Yes.', line]);
    expect(words.slice(2).map(({ speaker }) => speaker)).toEqual(line.split(' ').map(() => 'Bo'));
  },
);

test('"Other:" is a speaker in a talk, even once', async () => {
  const words = await wordsOfScript(
    'Doctor: Well?\nAny fever?\nAny rash?\nOther: Both.\nSince Monday.\nDoctor: I see.',
  );
  expect(words.find(({ text }) => text === 'Both.').speaker).toBe('other');
});

test("a mother is a speaker in a talk, and a note's subject otherwise", async () => {
  const talk = await wordsOfScript('Doctor: Any fever?\nMother: Yes.');
  expect(talk.at(-1)).toMatchObject({ text: 'Yes.', speaker: 'patient' });
  expect(remarksOnScript(talk)[0]).toContain('guessed from what was said: Mother as patient.');
  const note = await wordsOfScript('Mother: diabetes\nFather: gout');
  expect([note[0].text, remarksOnScript(note)]).toEqual(['Mother:', []]);
});
