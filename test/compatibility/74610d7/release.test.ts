// What this release added to d6f44b0, whose suite covers the rest. store.test.ts has what it stored.
import { describeCommands } from './commands.js';
import { describeLibrary } from './library.js';
import { describeRoutes } from './routes.js';

describe('routes, settings and the access file', describeRoutes);
describe('commands and model formats', describeCommands);
describe('the library', describeLibrary);
