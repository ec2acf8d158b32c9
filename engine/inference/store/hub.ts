import { existsSync } from 'node:fs';
import { mkdir, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { sha256Of } from '../../base/digest.js';
import { ChunkscribeError } from '../../base/errors.js';
import { CHECKPOINT_FILES, weightFileNames } from '../compile/checkpoint-files.js';
import type { PinnedFile } from './catalogue.js';
import { download, TransferError } from './download.js';
import { proxyFor, type ProxySettings } from './proxy.js';
import type { Recipe } from './recipe.js';

export interface HubSettings {
  hubEndpoint?: string;
  hubToken?: string;
  proxy?: ProxySettings;
}

type OnBytes = (doneBytes: number, totalBytes: number) => void;

const DEFAULT_ENDPOINT = 'https://huggingface.co';
const MAIN_BRANCH = 'main';

/** One model's files on Hugging Face or a mirror of it. Only plain GETs are used, which every mirror serves. */
export class HubRepository {
  private readonly base: URL;
  private readonly headers: Record<string, string>;
  private readonly proxy?: ProxySettings;

  constructor(
    private readonly recipe: Omit<Recipe, 'family' | 'build' | 'read'>,
    private readonly id: string,
    { hubEndpoint, hubToken, proxy }: HubSettings,
  ) {
    // Both are checked here because `fetch` would quote a bad value, secret and all, in its error.
    const base = `${(hubEndpoint || DEFAULT_ENDPOINT).replace(/(?<!\/)\/+$/, '')}/${id}/resolve/`;
    if (!/^https?:\/\/[^/@]+\/[^?#]*$/i.test(base) || !URL.canParse(base)) {
      throw new ChunkscribeError('bad_setting', 'HF_ENDPOINT must be an http(s) URL with no password or query.');
    }
    const token = hubToken?.trim();
    if (token && !/^[!-~]+$/.test(token)) {
      throw new ChunkscribeError('bad_setting', 'HF_TOKEN has a character that no token has. Copy it again.');
    }
    this.base = new URL(base);
    this.headers = token ? { authorization: `Bearer ${token}` } : {};
    this.proxy = proxy;
  }

  /** Keeps what an earlier run left in the folder, since the hashes will tell if it was wrong. */
  async fetchPinned(files: PinnedFile[], directory: string, onProgress: OnBytes, revision?: string): Promise<void> {
    const revisions = revision ? [revision, MAIN_BRANCH] : [MAIN_BRANCH];
    const totalBytes = files.reduce((sum, { bytes }) => sum + bytes, 0);
    let finishedBytes = 0;
    // Smallest first, so that a missing one is found before the weights have come.
    for (const file of files.toSorted((first, second) => first.bytes - second.bytes)) {
      await this.fetchFromAny(revisions, file, directory, (doneBytes) =>
        onProgress(finishedBytes + doneBytes, totalBytes),
      );
      finishedBytes += file.bytes;
    }
  }

  /** Fetches, into an empty folder, whichever of a checkpoint's files the repository has. */
  async fetchUnpinned(directory: string, onProgress: OnBytes): Promise<void> {
    const names = CHECKPOINT_FILES;
    await this.fetchRequired(names.config, directory);
    // Refuses another kind of model before gigabytes of it are fetched.
    await this.recipe.checkConfig(directory);
    const readyMade = await this.recipe.readyMadeFiles?.(directory);
    if (readyMade) {
      // Only the last and largest is worth a progress bar.
      for (const name of readyMade)
        await this.fetchRequired(name, directory, name === readyMade.at(-1) ? onProgress : undefined);
      return;
    }
    await this.fetchSmallFiles(directory);
    await this.recipe.checkSmallFiles?.(directory);
    if (await this.fetchIfPresent(names.weights, directory, onProgress)) return;
    await this.fetchIfPresent(names.shardIndex, directory);
    const shards = await weightFileNames(directory);
    let finishedBytes = 0;
    for (const [index, name] of shards.entries()) {
      // The total is an estimate until the last shard: those to come are taken to be as large as this one.
      await this.fetchRequired(name, directory, (doneBytes, shardBytes) =>
        onProgress(finishedBytes + doneBytes, finishedBytes + shardBytes * (shards.length - index)),
      );
      finishedBytes += (await stat(join(directory, name))).size;
    }
  }

  private async fetchSmallFiles(directory: string): Promise<void> {
    const names = CHECKPOINT_FILES;
    const { smallFiles } = this.recipe;
    for (const name of smallFiles ?? [names.generationConfig]) await this.fetchIfPresent(name, directory);
    if (smallFiles || (await this.fetchIfPresent(names.tokenizer, directory))) return;
    for (const name of [names.vocabulary, names.merges, names.addedTokens, names.tokenizerConfig]) {
      await this.fetchIfPresent(name, directory);
    }
  }

  /**
   * Tries each revision in order, since a mirror may hold only `main`. The file's hash is checked whichever serves it.
   */
  private async fetchFromAny(
    revisions: string[],
    file: PinnedFile,
    directory: string,
    onProgress: OnBytes,
  ): Promise<void> {
    const [revision, ...others] = revisions;
    try {
      await this.fetchVerified(file, directory, onProgress, revision);
    } catch (error) {
      if (others.length === 0 || !mayDependOnRevision(error)) throw error;
      await this.fetchFromAny(others, file, directory, onProgress);
    }
  }

  private async fetchVerified(
    file: PinnedFile,
    directory: string,
    onProgress: OnBytes,
    revision: string,
  ): Promise<void> {
    const path = join(directory, file.name);
    await mkdir(dirname(path), { recursive: true });
    const heldBytes = existsSync(path) ? (await stat(path)).size : 0;
    if (heldBytes < file.bytes) await this.fetchRequired(file.name, directory, onProgress, revision);
    if ((await sha256Of(path)) === file.sha256) return;
    await rm(path);
    // The resumed part may have been corrupt, so try once from the start.
    if (heldBytes > 0) return this.fetchVerified(file, directory, onProgress, revision);
    throw this.failure(file.name, 'it does not match its pinned SHA-256', 'Try again, or check HF_ENDPOINT');
  }

  private async fetchRequired(name: string, directory: string, onProgress?: OnBytes, revision?: string): Promise<void> {
    if (!(await this.fetchIfPresent(name, directory, onProgress, revision))) throw this.refusal(name, 404);
  }

  private async fetchIfPresent(
    name: string,
    directory: string,
    onProgress?: OnBytes,
    revision: string = MAIN_BRANCH,
  ): Promise<boolean> {
    const path = join(directory, name);
    try {
      await download({
        url: new URL(`${revision}/${name}`, this.base),
        headers: this.headers,
        proxy: this.proxy,
        path,
        onProgress: (doneBytes, totalBytes) => onProgress?.(doneBytes, Math.max(doneBytes, totalBytes)),
      });
      return true;
    } catch (error) {
      if (!(error instanceof TransferError)) throw error;
      if (error.status === 401 || error.status === 403) throw this.refusal(name, error.status);
      if (error.status !== 404) {
        const advice = `Check the network and HF_ENDPOINT, or set ${this.recipe.setting.name} to a local folder`;
        throw this.failure(name, error.message, advice, error);
      }
      // Remove only the empty file that this attempt made: a partial download from another revision can be resumed.
      if ((await stat(path)).size === 0) await rm(path);
      return false;
    }
  }

  /** The hub answers alike for a model that is private and one that does not exist. */
  private refusal(name: string, status: number): ChunkscribeError {
    const advice = `Check that ${this.recipe.setting.name} names a folder or a model on the hub`;
    return this.failure(name, `HTTP ${status}`, `${advice}; a private one needs a valid HF_TOKEN`);
  }

  private failure(name: string, reason: string, advice: string, cause?: TransferError): ChunkscribeError {
    const proxy = proxyFor(this.base, this.proxy ?? {});
    const way = proxy ? `${this.base.origin} through the proxy ${proxy.host}` : this.base.origin;
    return new ChunkscribeError(
      'model_download_failed',
      `Cannot download ${name} of ${this.id} from ${way} (${reason.replace(/\s+/g, ' ')}). ${advice}.`,
      { cause },
    );
  }
}

/** False for a hub that cannot be reached or asks for a pause, which another URL would not change. */
function mayDependOnRevision(error: unknown): boolean {
  if (!(error instanceof ChunkscribeError) || error.code !== 'model_download_failed') return false;
  const { cause } = error;
  return (
    !(cause instanceof TransferError) || (cause.status !== undefined && cause.status !== 429 && !cause.retryAfterMs)
  );
}
