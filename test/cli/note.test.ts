import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runCommand } from '../support/command.js';
import { FIXTURES, scratchFolder } from '../support/media.js';

test('note writes Markdown, with the roles that the channels were given', async () => {
  const { code, stdout } = await runCommand([
    'note',
    FIXTURES.consultation.path,
    '--channels',
    'separate',
    '--speakers',
    'doctor,patient',
  ]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^# Consultation note\n\n.*not a medical device/);
  expect(stdout).toMatch(
    /## Medications\n\n- \(00:00:1\d–00:00:2\d\) Doctor: ".*medication.*" Patient: "I take aspirin/,
  );
  expect(stdout).not.toMatch(/Good morning|## Allergies|guessed/);
});

describe('from a transcript', () => {
  const folder = scratchFolder();
  const TURNS = [
    'Zoë: Do you take any medication?',
    'Bo: I take twenty milligrams of omeprazole.',
    'Zoë: You should rest and drink plenty of fluids.',
  ];
  const TEXT = TURNS.join('\r\n');
  // Any use of a speech model would fail.
  const noteOf = (args: string[], input?: Buffer) => runCommand(['note', ...args], { ENGINE_MODEL: '/absent' }, input);

  test('piped UTF-16 text gives a note with guessed roles and no times', async () => {
    const { stdout } = await noteOf(['-', '--short'], Buffer.from(`\uFEFF${TEXT}`, 'utf16le'));
    expect(stdout).toContain("This short note leaves out 0 of the full note's 2 statements.");
    expect(stdout).toContain('Roles were guessed from what was said: Zoë as doctor, Bo as patient.');
    expect(stdout).toMatch(/Patient: "I take twenty milligrams of omeprazole/);
    expect(stdout).not.toMatch(/\d:\d\d/);
  });

  test('captions keep their times, and --roles is obeyed', async () => {
    const cues = TURNS.map((turn, index) => `${index + 1}\n00:01:${index}0,000 --> 00:01:${index}9,000\n${turn}\n`);
    const path = join(folder, 'visit.srt');
    await writeFile(path, cues.join('\n'));
    const { stdout } = await noteOf([path, '--roles', 'zoë=doctor,bo=other']);
    expect(stdout).toMatch(/\(00:01:00–00:01:19\).*Other: "I take twenty/);
    expect(stdout).not.toContain('guessed');
  });

  test("AION's doubtful words are marked, and a correction of its text clears them", async () => {
    const said = TURNS.flatMap((turn) => {
      const [label, text] = turn.split(': ');
      return text.split(' ').map((word) => ({ label, word }));
    });
    const series = said.map(({ label, word }, index) => ({
      startTimeMs: 400 * index,
      stopTimeMs: 400 * index + 300,
      words: [{ word, confidence: word === 'twenty' ? 0.4 : 0.99, bestPath: true }],
      speakerId: label,
    }));
    const path = join(folder, 'visit.json');
    await writeFile(path, JSON.stringify({ validationContracts: ['transcript'], language: 'en', series }));
    expect((await noteOf([path])).stdout).toMatch(/\(00:00:00–00:00:04\).*Patient: "I take twenty\(\?\) milligrams/);

    const { stdout: text } = await runCommand(['convert', path, '--format', 'text']);
    const corrected = text.replace('twenty', 'forty').replaceAll('Zoë:', 'Nurse:').replace('Bo:', 'Patient:');
    const { stdout } = await noteOf(['-'], Buffer.from(corrected));
    expect(stdout).toContain('Patient: "I take forty milligrams');
    expect(stdout).not.toMatch(/\(\?\)|guessed/);
  });

  test.each([
    [['--roles', 'S9=doctor'], 'The labels are Zoë, Bo.'],
    [['--roles', 'chef'], 'A role is one of'],
    [['--channels', 'separate'], '--channels is for a recording'],
  ])('%j is refused', async (flags, message) => {
    const { code, stderr } = await noteOf(['-', ...flags], Buffer.from(TEXT, 'latin1'));
    expect([code > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
  });
});

test.each(['ENGINE_LLM_URL', 'ENGINE_SUKI_WEBHOOK_URL'])('%s alone is refused', async (name) => {
  const { code, stderr } = await runCommand(['serve'], { [name]: 'http://127.0.0.1:1/' });
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining(`${name} and`)]);
});
