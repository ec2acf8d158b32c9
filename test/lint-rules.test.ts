import { ESLint } from 'eslint';
import typescript from 'typescript-eslint';

const eslint = new ESLint({
  overrideConfig: [typescript.configs.disableTypeChecked],
  ruleFilter: ({ ruleId }) => ruleId.includes('no-restricted-'),
});

async function complaintsAbout(code, filePath) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.map(({ message }) => message);
}

test.each([
  "import { digestOf } from '../../service/store/tables.js';",
  "import type { Store } from '../../service/store/store.js';",
  "export { Store } from '../../service/store/store.js';",
  "await import('../../service/store/store.js');",
  "import { sql } from 'kysely';",
  'context.encounters.store.read(query);',
  "encounters['store'].read(query);",
  'const { store: renamed } = encounters;',
  'const isClosing = session.closesAtMs === 0;',
])('a protocol may not write what the service may: %s', async (code) => {
  expect(await complaintsAbout(code, 'engine/protocols/corti/new.ts')).toEqual([
    expect.stringContaining('A protocol only translates'),
  ]);
  expect(await complaintsAbout(code, 'engine/service/encounters/new.ts')).toEqual([]);
});

test('a protocol may call the verbs of the service', async () => {
  const code = "import { listFacts } from '../../service/encounters/fact-edits.js'; listFacts(encounters, id);";
  expect(await complaintsAbout(code, 'engine/protocols/corti/new.ts')).toEqual([]);
});

test.each([
  ['engine/pipeline/live/new.ts', "import { Heuristics } from '../../models/whisper/heuristics.js';"],
  ['engine/service/new.ts', "import type { Dimensions } from '../models/whisper/description.js';"],
  ['engine/cli/new.ts', "await import('../models/whisper/compile/compile.js');"],
  ['engine/index.ts', "export { recipe } from './models/whisper/recipe.js';"],
  ['engine/models/speech-model.ts', "import type { Hints } from './whisper/model.js';"],
  ['engine/cli/new.ts', "import '../models/parakeet/family.js';"],
])('%s may not reach into a recogniser', async (filePath, code) => {
  expect(await complaintsAbout(code, filePath)).toEqual([expect.stringContaining('Only models/families.ts')]);
});

test('the registry imports a family, which imports the interface but not the registry', async () => {
  expect(await complaintsAbout("import './whisper/family.js';", 'engine/models/families.ts')).toEqual([]);
  expect(await complaintsAbout("import '../speech-model.js';", 'engine/models/whisper/new.ts')).toEqual([]);
  expect(await complaintsAbout("import '../families.js';", 'engine/models/whisper/new.ts')).toEqual([
    expect.stringContaining('may not import each other'),
  ]);
});
