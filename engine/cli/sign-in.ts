import { readFile } from 'node:fs/promises';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../base/errors.js';
import { cortiTokenRoute } from '../protocols/corti/token-route.js';
import { sukiAuthRoutes } from '../protocols/suki/auth.js';
import type { Route } from '../server/http/route.js';
import { parseAccessFile } from '../server/sign-in/access-file.js';
import { SignIn } from '../server/sign-in/sign-in.js';
import type { Store } from '../service/store/store.js';
import { consoleSignInRoutes } from '../tools/console/sign-in/routes.js';
import type { Settings } from './settings.js';

export async function openSignIn(
  path: string,
  { access, processUrl }: Settings,
  store: Store,
  logger: Logger,
): Promise<{ signIn: SignIn; routes: Route[] }> {
  const contents = await readFile(path, 'utf8').catch(({ code }: NodeJS.ErrnoException) => {
    throw new ChunkscribeError('bad_setting', `ENGINE_ACCESS_FILE cannot be read (${code}).`);
  });
  const signIn = new SignIn(parseAccessFile(contents), store, logger, access.tokens);
  return {
    signIn,
    routes: [
      ...sukiAuthRoutes(signIn, processUrl),
      cortiTokenRoute(signIn, processUrl),
      ...consoleSignInRoutes(signIn, processUrl),
    ],
  };
}
