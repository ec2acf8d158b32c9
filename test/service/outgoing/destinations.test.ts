import fc from 'fast-check';
import {
  hostPatternOf,
  isLinkLocal,
  lookUpOutsideLinkLocal,
  matchesHost,
} from '../../../engine/service/outgoing/destinations.js';

// These are pure functions. No address in this file is ever connected to or looked up.

const byte = fc.nat(255);

test('an IPv4 address is link-local in every spelling, or in none', () => {
  const prefix = fc.oneof(fc.constant([169, 254]), fc.constant([169, 253]), fc.tuple(byte, byte));
  const agrees = fc.property(prefix, byte, byte, ([a, b], c, d) => {
    const dotted = [a, b, c, d].join('.');
    const whole = Buffer.from([a, b, c, d]).readUInt32BE();
    const carried = ['::ffff:', '::', '::ffff:0:', '64:ff9b::'].map((carrier) => `[${carrier}${dotted}]`);
    const hosts = [whole, `0x${whole.toString(16)}`, ...carried].map((host) => new URL(`http://${host}`).hostname);
    for (const host of [dotted, `::ffff:${dotted}`, ...hosts]) expect(isLinkLocal(host)).toBe(a === 169 && b === 254);
  });
  fc.assert(agrees, { seed: 1 });
});

test.each(['fe80::1', '[FEBF::1]', 'fe80::1%eth0'])('%s is link-local', (host) => {
  expect(isLinkLocal(host)).toBe(true);
});

test.each(['::1', 'fec0::1', 'fd12::1', '10.0.0.7', '127.0.0.1', 'cache'])('%s is not', (host) => {
  expect(isLinkLocal(host)).toBe(false);
});

test('a name is refused when any of its addresses is link-local', () => {
  const judge = (...answer) => {
    let verdict;
    const resolver = (_name, _options, done) => done(...answer);
    lookUpOutsideLinkLocal(resolver)('cache', {}, (error, found) => (verdict = error?.code ?? found));
    return verdict;
  };
  expect(judge(null, '10.0.0.7', 4)).toBe('10.0.0.7');
  expect(judge(null, '169.254.0.7', 4)).toBe('ELINKLOCAL');
  expect(judge(null, [{ address: '10.0.0.7' }, { address: 'fe80::7' }])).toBe('ELINKLOCAL');
  expect(judge({ code: 'ENOTFOUND' })).toBe('ENOTFOUND');
});

test.each([
  ['Cache', 'http://cache.:9000/a', true],
  ['cache', 'http://cache.example.com', false],
  ['*.example.com', 'https://a.b.example.com', true],
  ['*.example.com', 'https://badexample.com', false],
  ['*.example.com', 'https://example.com', false],
  ['0:0::1', 'http://[::1]:80', true],
  ['bücher.example', 'http://BÜCHER.example', true],
])('the entry %s and %s match: %s', (entry, url, matches) => {
  expect(matchesHost(new URL(url), [hostPatternOf(entry)])).toBe(matches);
});

test.each(['http://cache', 'cache:80', '10.0.0.0/8', '*', 'a*.example'])('%s is no entry', (entry) => {
  expect(hostPatternOf(entry)).toBeUndefined();
});
