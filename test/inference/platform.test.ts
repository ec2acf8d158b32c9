import { requireSupportedPlatform } from '../../engine/inference/platform.js';

const failToLoad = () => Promise.reject(new Error('Cannot find module'));

test.each([
  ['darwin', 'x64', false, /darwin\/x64\. On an Intel Mac/],
  ['freebsd', 'x64', false, /freebsd\/x64/],
  ['linux', 'arm', false, /linux\/arm\./],
  ['linux', 'x64', true, /with musl\. It needs Linux with glibc/],
])('%s/%s (musl: %s) is refused, unless the runtime loads after all', async (os, arch, usesMusl, message) => {
  await expect(requireSupportedPlatform({ os, arch, usesMusl }, failToLoad)).rejects.toMatchObject({
    code: 'missing_dependency',
    message: expect.stringMatching(message),
  });
  await expect(requireSupportedPlatform({ os, arch, usesMusl }, async () => {})).resolves.toBeUndefined();
});

test('a platform that has a binary passes without loading it', async () => {
  await expect(requireSupportedPlatform(undefined, failToLoad)).resolves.toBeUndefined();
});
