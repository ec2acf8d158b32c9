import type { PinnedFile } from './catalogue.js';

/** Every built model's folder has this file, whose `source` says what it was built from. The rest is its family's. */
export const DESCRIPTION_FILE = 'model.json';

export interface StoredFolder {
  directory: string;
  description: { source: string };
}

/** How one family of models gets from downloaded files to a folder that its runner opens. */
export interface Recipe<Built extends StoredFolder = StoredFolder> {
  /** Its folder under `models/`, and its `family` in the catalogue. */
  family: string;
  /** Further families whose catalogue names it serves, by handing each step on to their own recipes. */
  otherFamilies?: readonly string[];
  /** For messages: the variable that chooses such a model, and an id on the hub that it could be set to. */
  setting: { name: string; exampleId: string };
  /** Rejects a checkpoint of another kind by its config.json, before its weights are fetched. */
  checkConfig: (checkpointDirectory: string) => Promise<unknown>;
  /** The small files to fetch beside a checkpoint's config, where there are any. By default a generating model's. */
  smallFiles?: readonly string[];
  /** Rejects a checkpoint by its other small files, such as a tokenizer's, also before its weights are fetched. */
  checkSmallFiles?: (checkpointDirectory: string) => Promise<unknown>;
  /** All that the build reads, smallest first, for a checkpoint that is not in the layout of Transformers. */
  readyMadeFiles?: (checkpointDirectory: string) => Promise<readonly string[] | undefined>;
  /** Fills an empty folder. */
  build: (build: BuildRequest) => Promise<void>;
  /** Rejects with `bad_model` unless the folder is of this family, in a format that can be run. */
  read: (directory: string) => Promise<Built>;
}

export interface BuildRequest {
  /** The model's name, for its description. */
  source: string;
  sourceDirectory: string;
  outputDirectory: string;
  onProgress: (done: number, total: number) => void;
  /** Fetches from the hub what the checkpoint lacks, and gives the temporary folder that holds it. */
  fetchPinned: (repository: string, files: PinnedFile[]) => Promise<string>;
}
