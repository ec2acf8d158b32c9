import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { PACKAGE_ROOT } from '../../base/package-root.js';

const pinnedFileSchema = z.object({ name: z.string(), bytes: z.int().positive(), sha256: z.hash('sha256') });
const entrySchema = z.object({
  family: z.string(),
  repository: z.string(),
  /** A commit that has these files, whatever becomes of `main`. */
  revision: z.hash('sha1').optional(),
  files: z.array(pinnedFileSchema),
  /**
   * A local folder of this name wins over the entry. Set on names that earlier releases could only take for a folder.
   */
  yieldsToFolder: z.boolean().optional(),
  /** What to know before choosing it, for `models list`. */
  note: z.string().optional(),
});

export type PinnedFile = z.infer<typeof pinnedFileSchema>;
export type Catalogue = Record<string, z.infer<typeof entrySchema>>;

/** The models that have a short name, each with the hash of every file that its build reads. */
export function readCatalogue(): Catalogue {
  const text = readFileSync(join(PACKAGE_ROOT, 'models', 'catalogue.json'), 'utf8');
  return z.record(z.string(), entrySchema).parse(JSON.parse(text));
}
