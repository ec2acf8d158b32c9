import { fileURLToPath } from 'node:url';

/** The folder that holds package.json, seen alike from `engine/` and from the compiled `dist/`. */
export const PACKAGE_ROOT: string = fileURLToPath(new URL('../..', import.meta.url));
