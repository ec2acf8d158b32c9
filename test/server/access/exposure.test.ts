import { spawnSync } from 'node:child_process';

/** Runs the check in a grandchild of a shell that goes by the name `parent`. */
function warns(parent: string, address: string, settings: object = {}) {
  const script = `import { warnIfExposed } from './dist/server/access/exposure.js';
    warnIfExposed(${JSON.stringify(settings)}, ['${address}'], { warn: (_, message) => console.log(message) });`;
  const command = ['-c', '("$@"; :); :', 'sh', process.execPath, '--input-type=module', '-e', script];
  const { stdout, stderr } = spawnSync('/bin/sh', command, { argv0: parent, encoding: 'utf8' });
  expect(stderr).toBe('');
  return stdout === 'open to the network\n';
}

test.each([
  ['sh', '0.0.0.0', {}, true],
  ['sh', '::1', {}, false],
  ['sh', '0.0.0.0', { apiKey: 'key' }, false],
  ['/opt/aiware/engine', '0.0.0.0', {}, process.platform !== 'linux'],
])('under %s, on %s and with %j, it warns: %s', (parent, address, settings, expected) => {
  expect(warns(parent, address, settings)).toBe(expected);
});
