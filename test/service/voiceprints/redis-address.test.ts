import { Outgoing } from '../../../engine/service/outgoing/outgoing.js';
import { keyStoreUrlOf, redisAddressOf } from '../../../engine/service/voiceprints/redis-address.js';

// These are pure functions. No address in this file is ever connected to or looked up.

const parse = (text: string) => redisAddressOf(text, 'The URL');

test.each([
  ['http://localhost:33193', { hostname: 'localhost', port: 33193 }],
  ['http://cache:80/', { port: 80 }],
  ['REDIS://Cache', {}],
  ['cache:7000', { port: 7000 }],
  ['[::1]:7000/2', { hostname: '[::1]', port: 7000, database: 2 }],
  ['rediss://cache/3?timeout=1', { isTls: true, database: 3 }],
  ['https://cache', { isTls: true }],
  ['redis://ada:p%40ss@cache', { username: 'ada', password: 'p@ss' }],
  ['redis://:pass@cache', { password: 'pass' }],
  ['pass@cache:6379', { password: 'pass' }],
])('%s is understood', (text, changes) => {
  expect(parse(text)).toEqual({ hostname: 'cache', port: 6379, isTls: false, database: 0, ...changes });
});

test.each([
  'SECRET',
  'redis://',
  'unix:///SECRET.sock',
  'ftp://SECRET:21',
  'redis://cache:99999',
  'redis://cache/SECRET',
  'redis://SECRET:12/34@cache',
  'redis://SECRET:12#34@cache',
  'redis://SECRET:12?34@cache',
  'redis://:SECRET%@cache',
  'redis://:SECRET%0D%0A@cache',
])('%s is refused without being shown', (text) => {
  expect(() => parse(text)).toThrow(/^The URL (?!.*SECRET)/);
});

test.each([
  ['http://localhost:33193', 'http://localhost:33193/'],
  ['HTTPS://cache:443/toolkit', 'https://cache/toolkit'],
  ['http://cache', undefined],
  ['redis://cache:6379', undefined],
  ['cache:6379', undefined],
  ['http://SECRET:12/34@cache', undefined],
])('the key store that %s may name is %s', (text, href) => expect(keyStoreUrlOf(text)?.href).toBe(href));

test.each(['redis://169.254.0.7', 'redis://0xA9FE0007', '169.254.7:6379', 'rediss://[fe80::7]'])(
  '%s is judged link-local',
  (text) => {
    const outgoing = new Outgoing({ maxBytes: 1, stallMs: 1 });
    expect(() => outgoing.checkHost(parse(text), 'The URL')).toThrow('The URL must not be a link-local address.');
  },
);
