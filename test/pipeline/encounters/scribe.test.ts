import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { chatServer } from '../../../engine/service/outgoing/chat-server.js';
import { toMarkdown } from '../../../engine/text/clinical/note.js';
import { wordsOfScript } from '../../../engine/text/clinical/script.js';
import { describeWithLlama, startLlama, writePlantedModel } from '../../support/llama.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { FIXTURES, scratchFolder } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';

const SCRIPT = `Doctor: What brings you here today?
Patient: I have had a sore throat and a cough since Monday.
Doctor: Any chest pain?
Patient: No.
Doctor: Do you take any medication?
Patient: I take twenty milligrams of omeprazole.
Doctor: Does anything run in your family?
Patient: My mother has diabetes.
Doctor: Lovely weather today, isn't it?
Patient: Yes, it is nice and sunny.
Doctor: I think this is a viral infection. You should rest and drink plenty of fluids.`;
const TALK = await wordsOfScript(SCRIPT);
const LIMITS = { model: 'small-one', key: 'the-key', maxWords: 2000, timeoutMs: 60_000 };
const MEDICATION = { section: 'medications', text: 'Takes omeprazole, 20 milligrams.', turns: [5, 6] };

let recogniser;
let chat;
const linesOf = ({ statements }) => statements.map(({ section, text }) => `${section} ${text}`);
const replyOf = (...statements) => JSON.stringify({ statements });

beforeAll(async () => {
  const ask = (...args) => chat.ask(...args);
  recogniser = await openTestRecogniser({
    workers: 1,
    chat: {
      ask,
      get maxWords() {
        return chat.maxWords;
      },
    },
  });
});
afterAll(() => recogniser.close());

test('facts are quotations by section, without small talk', async () => {
  expect(linesOf({ statements: await recogniser.scribe.factsOf(TALK) })).toEqual([
    'complaint Patient: "I have had a sore throat and a cough since Monday."',
    'denials Doctor: "Any chest pain?" Patient: "No."',
    'medications Doctor: "Do you take any medication?" Patient: "I take twenty milligrams of omeprazole."',
    'family Doctor: "Does anything run in your family?" Patient: "My mother has diabetes."',
    'assessment Doctor: "I think this is a viral infection."',
    'plan Doctor: "You should rest and drink plenty of fluids."',
  ]);
});

describe('a quoted note', () => {
  /** Turns are parted by a bar, and open with D or P. */
  const wordsOf = (talk: string) =>
    wordsOfScript(talk.replaceAll(' | ', '\n').replace(/^D /gm, 'Doctor: ').replace(/^P /gm, 'Patient: '));
  const OPENING = 'D What brings you here? | P I have had a cough since Monday. | ';
  const statementsWith = async (talk: string, phrase: string) =>
    (await recogniser.scribe.factsOf(await wordsOf(OPENING + talk))).filter(({ text }) => text.includes(phrase));

  test.each([
    ['D Do you smoke or drink alcohol? | P Yes. | D How much do you smoke? | P I do not smoke.', 'Yes', 'not smoke'],
    ['D Any fever or rash? | P Yes. | D Who lives with you? | P My wife.', 'rash', 'unclear which'],
    ['D Take it four times a day. | P OK. | D Sorry, I meant two times a day.', 'four times', 'two times'],
    ['D Take ten millilitres at night. | P Ten? | D Sorry, it is five millilitres.', 'ten mill', 'five mill'],
    [
      'D Take naproxen, 750 mg with food. I will sign you off work for a week. The naproxen dose is 500 mg with food.',
      '750',
      '500',
    ],
    ['D Start ramipril 25 mg daily. We will check your kidneys next month. Make that 2.5 mg.', '25 mg', '2.5 mg'],
    [
      'D Any blood in your urine? | P No. | D Do you smoke? | P Never. | D What is your job? | P I teach at a school in town. I did see blood in my urine on Sunday.',
      'Any blood',
      'on Sunday',
    ],
    ['D If the pain gets any worse overnight. You should go straight to the hospital.', 'If the pain', 'hospital'],
    [
      'D What do you take? | P Bisoprolol 5 mg. | D Do you smoke? | P No. | P The bisoprolol is 2.5, not 5.',
      '5 mg',
      '2.5',
    ],
    [
      'D Take amoxicillin 500 mg. | P I am allergic to penicillin. | D Then do not take the amoxicillin.',
      '500',
      'do not',
    ],
    [
      'D Do you smoke? | P Yes. | D Who lives with you? | P I live with my wife and son. I gave up smoking last year.',
      'you smoke',
      'gave up',
    ],
    [
      'D Any allergies? | P No. | D What is your job? | P I teach at a school in town. I am allergic to latex, by the way.',
      'Any allergies',
      'latex',
    ],
    [
      'D Take four tablets at night. Drink plenty of water during the day. | P How many? | D It is two tablets, not four tablets.',
      'Take four',
      'two tablets',
    ],
    [
      'D Take codeine, 60 mg at night. Keep the leg raised on a pillow. Come back if it swells up. At your age 30 mg is safer.',
      '60 mg',
      '30 mg',
    ],
    [
      'D Take the methotrexate every day. | P Every day? That seems a lot. | D No, no, once a week.',
      'Take the',
      'once a week',
    ],
    [
      'D Give her 10 ml three times a day. | P So 10 ml with each meal. | D I misread the chart. It is 5 ml.',
      '10 ml',
      '5 ml',
    ],
    ['D Inject 20 units at bedtime. | P Okay. | D That is too much for you. Start with 12.', '20 units', '12'],
    [
      'D Take levothyroxine 50 milligrams each morning. | P Milligrams? | D Micrograms, I should say.',
      '50',
      'Micrograms',
    ],
    ['D Take aciclovir, 200 mg. | P Two hundred, right. | D I misspoke. | D For shingles it is 800 mg.', '200', '800'],
    [
      'D Take the antibiotic for five days. Drink plenty of water and rest. The course should be seven days.',
      'five days',
      'seven',
    ],
    [
      'D Any chest pain? | P No. | D Do you smoke? | P No. | P My chest does hurt on the stairs.',
      'Any chest',
      'stairs',
    ],
    [
      'D Any allergies? | P No. | D I will prescribe amoxicillin. | P I got a rash with penicillin once.',
      'Any allergies',
      'rash',
    ],
    [
      'D Which knee is it? | P The left. | D Does it lock? | P Sometimes. Did I say left? It is the right one.',
      'The left',
      'right one',
    ],
    ['D Does the pain spread? For example to your back. | P No.', 'your back', 'No.'],
    ['D Any wheezing? I ask because of your asthma. | P Yes.', 'wheezing', 'Yes'],
    ["D We'll repeat the blood test in a month, OK?", 'blood test', "We'll"],
  ])('keeps together what would mislead apart: %s', async (talk, first, second) => {
    expect(await statementsWith(talk, first)).toMatchObject([{ text: expect.stringContaining(second) }]);
  });

  test("parts a relative's illness from the denial before it", async () => {
    const facts = await statementsWith('D Any chest pain? | P No. My father had a heart attack at 50.', 'Patient');
    expect(facts.slice(1).map(({ section }) => section)).toEqual(['denials', 'family']);
  });

  test('keeps two drugs apart, and a new prescription apart from the old one', async () => {
    const talk =
      'D What do you take? | P Ramipril 5 mg. | D I will increase the ramipril to 10 mg. I will also prescribe atorvastatin 20 mg at night.';
    expect((await statementsWith(talk, ' mg')).map(({ section }) => section)).toEqual(['medications', 'plan', 'plan']);
  });

  test("leaves out a doctor's echo, but not a finding that contradicts the patient", async () => {
    const talk =
      'D Any rash? | P No. | D What colour is the phlegm? | P It is thick and green. | D Thick and green. | P Yes. | D You have a rash. | D Do you smoke? | P No.';
    expect(await statementsWith(talk, 'hick and green')).toHaveLength(1);
    expect(await statementsWith(talk, 'You have a rash')).toHaveLength(1);
  });

  test.each([
    [
      'D Do you smoke at all? | P No, I do not smoke, and never smoked.',
      'smoke',
      'Patient: "No, I do not smoke, and never smoked."',
    ],
    ['D Have you, are you working, sir? | P Yes.', 'working', 'Doctor: "are you working?" Patient: "Yes."'],
  ])('shortens the text, and keeps every word as evidence: %s', async (talk, phrase, text) => {
    const [statement] = await statementsWith(talk, phrase);
    expect(statement.text).toBe(text);
    expect(statement.evidence.map((each) => each.text)).toEqual(talk.split(' | ').map((turn) => turn.slice(2)));
  });

  test('marks doubtful words also where the talk cannot be sorted', async () => {
    const words = await wordsOf('D Nehmen Sie 15 Tropfen.');
    const note = await recogniser.scribe.shortNoteOf(
      words.map((w) => ({ ...w, language: 'de', confidence: w.text === '15' ? 0.6 : 1 })),
    );
    expect(linesOf(note)).toEqual(['discussion Doctor: "Nehmen Sie 15(?) Tropfen."']);
  });

  test('leaves out a true repeat, but not the other side or another number', async () => {
    const said = [
      'left knee has hurt for 3',
      'left knee has hurt for 3',
      'right knee has hurt for 3',
      'left knee has hurt for 5',
    ];
    expect(await statementsWith(said.map((each) => `P My ${each} days.`).join(' | '), 'knee')).toHaveLength(3);
  });

  test('marks an answer that only sounds like a no, and a dose that was barely heard', async () => {
    const words = await wordsOf(
      `${OPENING}D Have you had a fever? | P Now. | D Take 15 milligrams of codeine at night.`,
    );
    const note = await recogniser.scribe.shortNoteOf(
      words.map((w) => (/^(15|of)$/.test(w.text) ? { ...w, confidence: 0.6 } : w)),
    );
    expect(linesOf(note).slice(1)).toEqual([
      'unclear Doctor: "Have you had a fever?" Patient: "Now(?)."',
      'plan Doctor: "Take 15(?) milligrams of codeine at night."',
    ]);
    expect(note.statements[1].evidence[1].text).toBe('Now.');
    expect(note.remarks).toContainEqual(expect.stringContaining('may have been misheard'));
  });

  test('lists denials compactly', async () => {
    expect(toMarkdown(await recogniser.scribe.shortNoteOf(TALK))).toMatch(
      /## Symptoms denied\n\n- .*\) Any chest pain\? — No\.\n/,
    );
  });

  test('is complete however long, and a short one counts what it lacks', async () => {
    const parts = 'knee hip wrist elbow shoulder ankle neck back heel thumb jaw calf thigh shin toe chest'.split(' ');
    const words = await wordsOf(
      parts.map((part) => `P I have had a sharp pain in my ${part} whenever I move about.`).join(' | '),
    );
    const [facts, short] = [await recogniser.scribe.factsOf(words), await recogniser.scribe.shortNoteOf(words)];
    expect(facts).toHaveLength(16);
    expect(short.statements.length).toBeLessThan(16);
    expect(short.remarks).toEqual([
      `This short note leaves out ${16 - short.statements.length} of the full note's 16 statements.`,
    ]);
  });
});

describe('with a server that says what it is told to', () => {
  let server;
  let answer: (turns) => [status: number, content?: string] | undefined;
  let requests;
  beforeAll(async () => {
    server = await serveOnLoopback(async (request, response) => {
      const body = await json(request);
      requests.push({ url: request.url, headers: request.headers, body });
      const [status, content] = answer(JSON.parse(body.messages[1].content).turns) ?? [];
      if (status) response.writeHead(status).end(JSON.stringify({ choices: [{ message: { content } }] }));
    });
  });
  const use = (limits = {}) => (chat = chatServer({ ...LIMITS, url: `${server.origin}/v1/`, ...limits }));
  beforeEach(() => {
    requests = [];
    use();
  });
  afterAll(() => server.close());

  test('statements that their turns do not bear out are dropped and counted', async () => {
    const unfounded = [
      { ...MEDICATION, text: 'Takes omeprazole, 40 milligrams.' },
      { ...MEDICATION, text: 'Takes lansoprazole.' },
      { ...MEDICATION, text: 'Takes omeprazole from Dr. Patel.' },
      { ...MEDICATION, turns: [6, 99] },
      { ...MEDICATION, turns: [] },
      { section: 'history', text: 'Has chest pain.', turns: [3] },
    ];
    answer = () => [
      200,
      `\`\`\`json\n${replyOf(MEDICATION, ...unfounded, { section: 'denials', text: 'No chest pain.', turns: [3] })}\`\`\``,
    ];
    const note = await recogniser.scribe.noteOf(TALK);
    expect(linesOf(note)).toEqual([`medications ${MEDICATION.text}`, 'denials No chest pain.']);
    expect(note).toMatchObject({ writer: 'language-model', remarks: [expect.stringContaining('6 were dropped')] });
    expect(note.statements[1].evidence).toMatchObject([
      { role: 'doctor', text: 'Any chest pain?' },
      { role: 'patient', text: 'No.' },
    ]);
    expect(requests).toMatchObject([
      { url: '/v1/chat/completions', headers: { authorization: 'Bearer the-key' }, body: { model: 'small-one' } },
    ]);
  });

  test('a statement names the doubtful words that it rests on', async () => {
    answer = () => [200, replyOf(MEDICATION)];
    const note = await recogniser.scribe.noteOf(TALK.map((w) => (w.text === 'twenty' ? { ...w, confidence: 0.3 } : w)));
    expect(linesOf(note)).toEqual([`medications ${MEDICATION.text} Heard as: twenty(?)`]);
  });

  test('the talk goes as data, in parts that fit, none of which ends in a question', async () => {
    use({ maxWords: 30 });
    answer = (turns) => [200, replyOf({ section: 'history', text: turns.at(-1).text, turns: [turns.length] })];
    await recogniser.scribe.noteOf(TALK);
    const parts = requests.map(({ body }) => JSON.parse(body.messages[1].content).turns.map(({ text }) => text));
    expect(parts.flat()).toEqual(SCRIPT.split('\n').map((line) => line.split(': ')[1]));
    expect(parts.filter((part) => part.join(' ').split(' ').length > 30 || part.at(-1).endsWith('?'))).toEqual([]);
    expect(requests.map(({ body }) => body.messages[0].content).join()).not.toContain('throat');
  });

  test.each([
    ['answered 500', [500]],
    ['not the JSON', [200, 'Certainly!']],
    ['nothing that the talk bears out', [200, replyOf()]],
    ['language model', undefined],
  ])('the default answers, and says "%s"', async (cause, reply) => {
    use({ timeoutMs: reply ? LIMITS.timeoutMs : 200 });
    answer = () => reply;
    const note = await recogniser.scribe.noteOf(TALK);
    expect(note).toMatchObject({
      writer: 'quotation',
      remarks: [expect.stringMatching(`${cause}.*quotes the talk instead`), expect.stringContaining('small talk')],
    });
    expect(note.statements).toHaveLength(6);
  });

  test('it writes summaries too, with the times of their turns', async () => {
    answer = () => [200, replyOf({ section: 'summary', text: 'Children watched boats.', turns: [1] })];
    const { analysis } = await recogniser.transcribe(FIXTURES.sentence.path, { summaryLength: 1 });
    expect(analysis.summary).toMatchObject([{ text: 'Children watched boats.', endMs: expect.closeTo(3900, -3) }]);
  });
});

describeWithLlama('with llama.cpp', () => {
  const modelPath = join(scratchFolder(), 'planted.gguf');
  const cough = { section: 'complaint', text: 'Sore throat and cough.', turns: [2] };
  let server;
  beforeAll(async () => {
    // The model would rather say the first two, which only our schema keeps it from.
    writePlantedModel(modelPath, ['Certainly!', replyOf({ ...cough, section: 'gossip' }), replyOf(cough)]);
    server = await startLlama(modelPath, LIMITS.key);
  });
  beforeEach(() => (chat = chatServer({ ...LIMITS, url: `${server.origin}/v1` })));
  afterAll(() => server?.close());

  test('the server takes the request, and holds its model to the schema', async () => {
    expect(await recogniser.scribe.noteOf(TALK)).toMatchObject({
      writer: 'language-model',
      statements: [{ text: cough.text }],
      remarks: [],
    });
  });

  test('a talk that overflows its context is split', async () => {
    const note = await recogniser.scribe.noteOf(
      await wordsOfScript(Array(8).fill(SCRIPT.split('\n').slice(0, 10).join('\n')).join('\n')),
    );
    expect([note.writer, note.statements.length > 1]).toEqual(['language-model', true]);
  });

  test('with a wrong key, the default answers', async () => {
    chat = chatServer({ ...LIMITS, url: `${server.origin}/v1`, key: 'wrong' });
    expect(await recogniser.scribe.noteOf(TALK)).toMatchObject({
      writer: 'quotation',
      remarks: expect.arrayContaining([expect.stringContaining('answered 401')]),
    });
  });
});
