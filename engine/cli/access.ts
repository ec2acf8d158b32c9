import { randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { Command, Option } from 'commander';
import { ChunkscribeError } from '../base/errors.js';
import { SCOPES } from '../server/access/caller.js';
import { readSettings } from './settings.js';

/** Each loads what it needs only when it runs, so that other commands start no slower. */
export function accessCommand(): Command {
  const command = new Command('access').description('manage who may sign in');
  command
    .command('add-client')
    .description('add a client to ENGINE_ACCESS_FILE, and print its secret')
    .argument('<id>', 'its client_id')
    .addOption(new Option('--scopes <names...>', 'confine its tokens to these sockets').choices(SCOPES))
    .action(addClient);
  command
    .command('rotate-key')
    .description("sign the engine's tokens with a new key")
    .option('--revoke', 'also end every token and session that an earlier key signed')
    .action(rotateKey);
  return command;
}

async function addClient(id: string, { scopes }: { scopes?: string[] }): Promise<void> {
  const path = readSettings(process.env).access.accessFile;
  if (!path)
    throw new ChunkscribeError('bad_setting', 'Set ENGINE_ACCESS_FILE to the file that the client should go in.');
  const [{ hashOfSecret, parseAccessFile }, { applyEdits, modify }] = await Promise.all([
    import('../server/sign-in/access-file.js'),
    import('jsonc-parser'),
  ]);
  const contents = await readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return '';
    throw error;
  });
  const before = contents.trim() ? contents.replace(/^\uFEFF/, '') : '{}\n';
  if (parseAccessFile(before).clients.some((client) => client.id === id))
    throw new ChunkscribeError('already_exists', 'A client has this id already.');

  const secret = randomBytes(32).toString('base64url');
  // An edit keeps the operator's comments.
  const after = applyEdits(
    before,
    modify(
      before,
      ['clients', -1],
      { id, secretHash: hashOfSecret(secret), scopes },
      { formattingOptions: { insertSpaces: true, tabSize: 2 } },
    ),
  );
  parseAccessFile(after);
  await writeFile(path, after, { mode: 0o600 });
  process.stdout.write(`${secret}\n`);
  process.stderr.write('That is its secret, which cannot be shown again. Restart the engine to let the client in.\n');
}

async function rotateKey({ revoke }: { revoke?: boolean }): Promise<void> {
  const [{ Store }, { rotateSigningKey }, { LONGEST_LIFE_SECONDS }] = await Promise.all([
    import('../service/store/store.js'),
    import('../service/store/sign-in-records.js'),
    import('../server/sign-in/own-tokens.js'),
  ]);
  const store = new Store(readSettings(process.env).store);
  if (!store.exists)
    throw new ChunkscribeError(
      'bad_setting',
      "There is no store. Give this command the engine's ENGINE_DATA_DIR or ENGINE_DATABASE_URL.",
    );
  await rotateSigningKey(store, revoke ? 0 : LONGEST_LIFE_SECONDS * 1000).finally(() => store.close());
  process.stderr.write(
    `A new key signs from now on. Earlier tokens ${revoke ? 'stop working within seconds' : 'work until they expire'}.\n`,
  );
}
