import { runCommand } from '../support/command.js';
import { FIXTURES } from '../support/media.js';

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
  expect(stdout).not.toMatch(/Good morning|## Allergies/);
});

test.each(['ENGINE_LLM_URL', 'ENGINE_SUKI_WEBHOOK_URL'])('%s alone is refused', async (name) => {
  const { code, stderr } = await runCommand(['serve'], { [name]: 'http://127.0.0.1:1/' });
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining(`${name} and`)]);
});
