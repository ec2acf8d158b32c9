import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import imports from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of engine/, lowest first. docs/develop/architecture.md says what each is for. */
const LAYERS = 'base text audio inference models pipeline service server protocols tools cli'.split(' ');
/** In these layers each folder stands alone, so that one can be added or removed without touching the others. */
const LAYERS_OF_STRANGERS = ['models', 'protocols'];

const engine = (...path) => join(import.meta.dirname, 'engine', ...path);

const upwardImports = LAYERS.map((layer, index) => ({
  target: engine(layer),
  from: [...LAYERS.slice(index + 1), 'index.ts'].map((higher) => engine(higher)),
  message: `${layer}/ may import only from its own layer or a lower one.`,
}));
const sidewaysImports = LAYERS_OF_STRANGERS.flatMap((layer) =>
  readdirSync(engine(layer)).map((folder) => ({
    target: engine(layer, folder),
    from: engine(layer),
    except: [`./${folder}`],
    message: `The folders of ${layer}/ may not import each other.`,
  })),
);

export default defineConfig(
  { ignores: ['dist/', 'bench/dist/', 'models/'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['engine/**/*.ts', 'bench/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': 'error' },
  },
  {
    files: ['engine/**/*.ts'],
    plugins: { 'import-x': imports },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-restricted-paths': ['error', { zones: [...upwardImports, ...sidewaysImports] }],
      'import-x/order': ['error', { alphabetize: { order: 'asc', caseInsensitive: true } }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  {
    files: ['engine/**/*.ts'],
    ignores: ['engine/inference/onnx.ts'],
    rules: {
      'no-restricted-imports': ['error', { name: 'onnxruntime-node', message: 'Go through inference/onnx.ts.' }],
    },
  },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
);
