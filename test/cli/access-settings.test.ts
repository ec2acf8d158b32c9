import { generateKeyPairSync } from 'node:crypto';
import { readSettings } from '../../engine/cli/settings.js';
import { runCommand } from '../support/command.js';
import { CLAIM_SETTINGS, makeSigner } from '../support/tokens.js';

const ENGINE_JWKS_URL = 'http://127.0.0.1/keys';
const pemOf = (key, type = 'spki') => key.export({ type, format: 'pem' });

test.each([
  [{ ENGINE_JWKS_URL }, 'also set ENGINE_JWT_ISSUER and ENGINE_JWT_AUDIENCE.'],
  [{ ENGINE_JWKS_URL, ENGINE_JWT_ISSUER: 'a' }, 'also set ENGINE_JWT_AUDIENCE.'],
  [{ ...CLAIM_SETTINGS, ENGINE_API_KEY: 'key' }, 'also set either ENGINE_JWKS_URL or ENGINE_JWT_PUBLIC_KEY.'],
  [{ ...CLAIM_SETTINGS, ENGINE_JWKS_URL, ENGINE_JWT_PUBLIC_KEY: makeSigner('a').pem }, 'not both'],
])('half-made settings are refused (%#)', (variables, message) => {
  expect(() => readSettings(variables)).toThrow(message);
});

test.each([
  ['ENGINE_API_KEY', 'two words'],
  ['ENGINE_JWKS_URL', 'login.test/keys'],
  ['ENGINE_JWKS_URL', 'https://ada:secret@login.test/keys'],
  ['ENGINE_JWT_PUBLIC_KEY', '/etc/key.pem'],
  ['ENGINE_JWT_PUBLIC_KEY', pemOf(generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey)],
  ['ENGINE_JWT_PUBLIC_KEY', pemOf(generateKeyPairSync('ec', { namedCurve: 'P-384' }).publicKey)],
  ['ENGINE_JWT_PUBLIC_KEY', pemOf(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey, 'pkcs8')],
  ['ENGINE_ALLOWED_ORIGINS', '*'],
  ['ENGINE_ALLOWED_ORIGINS', 'https://app.test/page'],
  ['ENGINE_TRUST_PROXY', 'nginx'],
  ['ENGINE_TRUST_PROXY', '2'],
])('a bad %s is refused by name, without the value (%#)', (name, value) => {
  expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} must be `));
  expect(() => readSettings({ [name]: value })).not.toThrow(value);
});

test('the start stops with one line', async () => {
  const stderr = expect.stringMatching(/^chunkscribe: To check tokens, also set .*\n$/);
  expect(await runCommand(['serve'], { ENGINE_JWT_ISSUER: 'a' })).toMatchObject({ code: 1, stdout: '', stderr });
});
