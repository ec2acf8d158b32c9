import { readFileSync } from 'node:fs';
import { parseAccessFile } from '../../../engine/server/sign-in/access-file.js';

const PARTNER = { id: 'a', issuer: 'https://a.test', audience: 'engine', jwksUrl: 'https://a.test/keys' };
const LOGIN = { id: 'staff', type: 'openid', issuer: 'https://a.test', clientId: 'console' };
const partner = (changes) => ({ publicUrl: 'https://stt.test', partners: [{ ...PARTNER, ...changes }] });

test("the manual's example is valid", () => {
  const [, example] = /```jsonc\n([^]*?)```/.exec(readFileSync('docs/operate/sign-in.md', 'utf8'));
  expect(parseAccessFile(example).logins.map(({ type }) => type)).toEqual(['openid', 'veritone']);
});

test('a byte-order mark, CRLF, comments, stray spaces and a trailing comma change nothing', () => {
  const clean = JSON.stringify(partner({ uses: ['bearer'] }), null, 2);
  const typed =
    `\uFEFF// Ours\n${clean.replace('"bearer"', '" Bearer ",').replace('"engine"', '"engine "')}\n\n`.replaceAll(
      '\n',
      '\r\n',
    );
  expect(parseAccessFile(typed)).toEqual(parseAccessFile(clean));
});

test.each([
  ['{\n"clients" []}', 'ColonExpected in line 2'],
  ['', 'is not JSON'],
  [[], 'the top level'],
  [{ partners: [{ ...PARTNER, issuer: undefined, Issuer: 'x' }] }, 'partners[0]: Unrecognized key: "Issuer"'],
  [partner({ audience: undefined }), 'partners[0].audience is missing'],
  [partner({ jwksUrl: undefined }), 'needs either jwksUrl or publicKey'],
  [partner({ jwksUrl: 'keys' }), 'jwksUrl must be a whole http or https URL'],
  [partner({ jwksUrl: undefined, publicKey: 'SECRET' }), 'publicKey must be a public key'],
  [partner({ uses: ['sso'] }), 'needs addresses'],
  [partner({ uses: ['sso'], addresses: ['10.0.0.0/33'] }), 'addresses[0] must be an address'],
  [partner({ uses: ['sso', 'bearer'], addresses: ['10.0.0.1'] }), 'could be used twice'],
  [{ partners: [PARTNER, PARTNER] }, 'partners has an id twice'],
  [{ partners: [PARTNER, { ...PARTNER, id: 'b' }] }, 'same issuer and audience'],
  [{ clients: [{ id: 'a', secretHash: 'SECRET' }] }, 'secretHash must be what'],
  [{ logins: [LOGIN] }, 'needs publicUrl'],
  [{ logins: [{ ...LOGIN, issuer: 'http://a.test' }] }, 'issuer must be https'],
  [{ logins: [{ ...LOGIN, issuer: 'a.test' }] }, 'issuer must be a whole'],
])('%j is refused with "%s"', (contents, cause) => {
  const parse = () => parseAccessFile(typeof contents === 'string' ? contents : JSON.stringify(contents));
  expect(parse).toThrow(cause);
  expect(parse).not.toThrow('SECRET');
});
