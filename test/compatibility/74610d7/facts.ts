import { openFacts } from '../support/facts.js';
import { FOLDER } from './fixtures.js';

/** Apart from fixtures.ts, or recording the stores would empty facts.json. */
export const expectKept = openFacts(FOLDER);
