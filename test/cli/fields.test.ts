import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { customFields } from '../../engine/protocols/aiware/custom-fields.js';
import { runCommand } from '../support/command.js';
import { scratchFolder } from '../support/media.js';

const modelFolder = join(scratchFolder(), 'models');
const WITHOUT_MODELS = { ENGINE_MODEL: 'no/such-model', ENGINE_MODEL_DIR: modelFolder, HF_ENDPOINT: 'not a URL' };

test('json is the fields and nothing else, and needs no model', async () => {
  const { code, stdout, stderr } = await runCommand(['fields', '--format', 'json'], WITHOUT_MODELS);
  expect([code, stderr, existsSync(modelFolder)]).toEqual([0, '', false]);
  expect(JSON.parse(stdout)).toStrictEqual(customFields());
});

test("the table has all that Veritone Developer's form asks for", async () => {
  const { code, stdout } = await runCommand(['fields'], WITHOUT_MODELS);
  const [heading, ...entries] = stdout.trimEnd().split('\n\n');
  const starts = [...heading.matchAll(/\w+/g)].map(({ index }) => index);
  const rows = entries.map((entry) => {
    const [row, info] = entry.split('\n  Info: ');
    return [...starts.map((start, column) => row.slice(start, starts[column + 1]).trim()), info];
  });

  expect([code, heading.split(/ +/)]).toEqual([0, ['NAME', 'LABEL', 'TYPE', 'DEFAULT', 'VALUES']]);
  expect(rows.map((row) => [row[0], row[5]])).toEqual(customFields().map(({ name, info }) => [name, info]));
  expect(rows.map((row) => row.slice(0, 5))).toEqual(
    expect.arrayContaining([
      ['keywords', 'Keywords', 'Text', '', ''],
      ['automaticPunctuation', 'Automatic punctuation', 'Picklist', 'true', 'false, true'],
      ['summaryLength', 'Summary length', 'Number', '', 'min 1, max 5, step 1'],
      ['chunkOverlap', 'Chunk overlap', 'Number', '', 'min 0'],
    ]),
  );
});

test('an unknown format is a wrong command line', async () => {
  const { code, stdout, stderr } = await runCommand(['fields', '-f', 'srt']);
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringContaining('text, json')]);
});
