import { jest } from '@jest/globals';
import { isAvailable } from './programs.js';

afterEach(() => jest.restoreAllMocks());

test('a missing program fails in CI', () => {
  jest.replaceProperty(process, 'env', { CI: 'true' });
  expect(isAvailable('/usr/bin/nginx', 'nginx')).toBe(true);
  expect(() => isAvailable(null, 'nginx')).toThrow('need nginx');
});

test('elsewhere it is skipped, with a notice', () => {
  jest.replaceProperty(process, 'env', {});
  const write = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  expect(isAvailable(null, 'nginx')).toBe(false);
  expect(write).toHaveBeenCalledWith(expect.stringMatching(/SKIPPED.*nginx/));
});
