// One test file, so that its parts can share one engine.
import { describeCommands } from './commands.js';
import { describeLibrary } from './library.js';
import { describeModelFormat } from './model-format.js';
import { describeRoutes } from './routes.js';
import { describeSettings } from './settings.js';

describe('routes, metrics and logs', describeRoutes);
describe('settings', describeSettings);
describe('commands', describeCommands);
describe('the library', describeLibrary);
describe('a model in format 1', describeModelFormat);
