import { join } from 'node:path';
import { z } from 'zod';
import {
  badCheckpoint,
  CHECKPOINT_FILES,
  readJson,
  readOptionalJson,
  weightFileNames,
} from '../../../inference/compile/checkpoint-files.js';
import { type FloatTensor, SafetensorsFile } from '../../../inference/compile/safetensors.js';
import { englishNameOf } from '../../../text/languages.js';
import type { Dimensions, SpecialTokens, Tuning } from '../description.js';
import { readTokenizer, type TokenizerDefinition } from './checkpoint-tokenizer.js';

export type AlignmentHead = [layer: number, head: number];

/** A Whisper checkpoint as Hugging Face Transformers saves it. Tensor names lack the `model.` prefix. */
export interface Checkpoint {
  dimensions: Dimensions;
  tokens: SpecialTokens;
  tuning: Tuning;
  /** The decoder's cross-attention heads that follow the audio in time. Never empty. */
  alignmentHeads: AlignmentHead[];
  tokenizerJson(): Promise<string>;
  has(name: string): boolean;
  read(name: string): FloatTensor;
  close(): void;
}

type Weights = Pick<Checkpoint, 'has' | 'read' | 'close'>;

/** The multilingual vocabularies are larger. The English-only one names languages too, but never learnt them. */
const ENGLISH_ONLY_VOCABULARY_SIZE = 51_864;

const count = z.int().positive();
const index = z.int().nonnegative();
/** `forced_decoder_ids`: pairs of a position and its token. A value of any other shape is ignored. */
const forcedTokens = z
  .array(z.tuple([index, index.nullable()]))
  .optional()
  .catch(undefined);

const configSchema = z.object({
  model_type: z.literal('whisper', 'only Whisper and Parakeet models can be used'),
  activation_function: z.literal('gelu').optional(),
  scale_embedding: z.literal(false).optional(),
  num_mel_bins: count,
  d_model: count,
  encoder_layers: count,
  encoder_attention_heads: count,
  decoder_layers: count,
  decoder_attention_heads: count,
  max_source_positions: count,
  max_target_positions: count,
  vocab_size: count,
  forced_decoder_ids: forcedTokens,
  suppress_tokens: z.array(z.int()).nullish(),
});

const generationSchema = z.object({
  alignment_heads: z.array(z.tuple([index, index])).nullish(),
  is_multilingual: z.boolean().nullish(),
  language: z.string().optional().catch(undefined),
  task: z.string().optional().catch(undefined),
  forced_decoder_ids: forcedTokens,
  suppress_tokens: z.array(z.int()).nullish(),
});

type Config = z.infer<typeof configSchema>;
type Generation = z.infer<typeof generationSchema>;

/** Fails unless the folder's config.json describes a model that can be compiled. */
export function readConfig(directory: string): Promise<Config> {
  return readJson(directory, CHECKPOINT_FILES.config, configSchema);
}

export async function openCheckpoint(directory: string, tokenizerDirectory?: string): Promise<Checkpoint> {
  return { ...(await readSmallFiles(directory, tokenizerDirectory)), ...(await openWeights(directory)) };
}

/** All but the weights, which need not be there yet. */
export async function readSmallFiles(
  directory: string,
  tokenizerDirectory: string = directory,
): Promise<Omit<Checkpoint, keyof Weights>> {
  const config = await readConfig(directory);
  const generation = (await readOptionalJson(directory, CHECKPOINT_FILES.generationConfig, generationSchema)) ?? {};
  const tokenizer = await readTokenizer(tokenizerDirectory);
  const dimensions = dimensionsOf(config);
  const tokens = specialTokensOf(directory, tokenizer, config, generation);
  return {
    dimensions,
    tokens,
    tuning: tuningOf(tokens, config, generation),
    alignmentHeads: alignmentHeadsOf(generation.alignment_heads ?? [], dimensions),
    tokenizerJson: () => Promise.resolve(JSON.stringify(tokenizer)),
  };
}

function dimensionsOf(config: Config): Dimensions {
  return {
    melBins: config.num_mel_bins,
    width: config.d_model,
    encoderLayers: config.encoder_layers,
    encoderHeads: config.encoder_attention_heads,
    decoderLayers: config.decoder_layers,
    decoderHeads: config.decoder_attention_heads,
    audioFrames: config.max_source_positions,
    textPositions: config.max_target_positions,
    vocabularySize: config.vocab_size,
  };
}

/** Ids come from the tokenizer, which every checkpoint has; older fine-tunes list none in their generation settings. */
function specialTokensOf(
  directory: string,
  tokenizer: TokenizerDefinition,
  config: Config,
  generation: Generation,
): SpecialTokens {
  const isKnown = (id: number): boolean => id >= 0 && id < config.vocab_size;
  const added = tokenizer.added_tokens.filter(({ id }) => isKnown(id));
  const idOf = (...names: string[]): number => {
    const token = added.find(({ content }) => names.some((name) => content === `<|${name}|>`));
    if (!token) throw badCheckpoint(directory, `its tokenizer has no <|${names[0]}|> within the model's vocabulary`);
    return token.id;
  };
  const languages = added
    .filter(({ content }) => /^<\|[a-z]{2,3}\|>$/.test(content))
    .map(({ content, id }) => [content.slice(2, -2), id] as const);
  const isMultilingual = generation.is_multilingual ?? config.vocab_size !== ENGLISH_ONLY_VOCABULARY_SIZE;
  return {
    endOfText: idOf('endoftext'),
    startOfTranscript: idOf('startoftranscript'),
    startOfPrevious: idOf('startofprev'),
    noSpeech: idOf('nospeech', 'nocaptions'),
    noTimestamps: idOf('notimestamps'),
    transcribe: idOf('transcribe'),
    translate: idOf('translate'),
    languages: isMultilingual ? Object.fromEntries(languages) : {},
    suppressed: (generation.suppress_tokens ?? config.suppress_tokens ?? []).filter(isKnown),
  };
}

/** Transformers takes a language as `hindi`, `hi` or `<|hi|>`. Its older versions forced the tokens instead. */
function tuningOf({ languages, translate }: SpecialTokens, config: Config, generation: Generation): Tuning {
  const named = generation.language?.toLowerCase();
  const forced = [generation, config].flatMap(({ forced_decoder_ids: pairs = [] }) => pairs.map(([, token]) => token));
  const codes = Object.keys(languages);
  const tunedLanguage = named
    ? codes.find((code) => [code, `<|${code}|>`, englishNameOf(code)].includes(named))
    : // OpenAI's own multilingual checkpoints force English, so that says nothing.
      codes.find((code) => code !== 'en' && forced.includes(languages[code]));
  const translates = generation.task ? generation.task === 'translate' : forced.includes(translate);
  return { ...(tunedLanguage && { tunedLanguage }), ...(translates && { tunedTask: 'translate' }) };
}

/** A distilled model may keep its teacher's list, which then says nothing about its own layers. */
function alignmentHeadsOf(listed: AlignmentHead[], { decoderLayers, decoderHeads }: Dimensions): AlignmentHead[] {
  if (listed.length > 0 && listed.every(([layer, head]) => layer < decoderLayers && head < decoderHeads)) return listed;
  // Whisper's own default: every head in the upper half of the layers.
  const heads: AlignmentHead[] = [];
  for (let layer = Math.floor(decoderLayers / 2); layer < decoderLayers; layer++) {
    for (let head = 0; head < decoderHeads; head++) heads.push([layer, head]);
  }
  return heads;
}

async function openWeights(directory: string): Promise<Weights> {
  const files: SafetensorsFile[] = [];
  const close = (): void => files.splice(0).forEach((file) => file.close());
  try {
    for (const name of await weightFileNames(directory)) files.push(new SafetensorsFile(join(directory, name)));
  } catch (error) {
    close();
    throw error;
  }
  const readers = new Map<string, () => FloatTensor>();
  for (const file of files) {
    for (const stored of file.names) readers.set(stored.replace(/^model\./, ''), () => file.read(stored));
  }
  // The two are one tied tensor, and a checkpoint may keep it under either name.
  const output = readers.get('proj_out.weight');
  if (output && !readers.has('decoder.embed_tokens.weight')) readers.set('decoder.embed_tokens.weight', output);
  return {
    has: (name) => readers.has(name),
    read: (name): FloatTensor => {
      const reader = readers.get(name);
      if (!reader) throw badCheckpoint(directory, `its weights lack ${name}`);
      return reader();
    },
    close,
  };
}
