import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import which from 'which';
import { waitFor } from './engine.js';
import { isAvailable } from './programs.js';

const program = which.sync('llama-server', { nothrow: true });
export const describeWithLlama = isAvailable(program, "llama.cpp's llama-server") ? describe : describe.skip;

const WIDTH = 32;
/** GGUF's own numbers. */
const TYPES = { uint32: 4, int32: 5, float32: 6, bool: 7, string: 8, array: 9 };
const TOKEN_KINDS = { normal: 1, unknown: 2, control: 3, byte: 6 };
const ALIGNMENT_BYTES = 32;

const uint32 = (value: number) => Buffer.from(Uint32Array.of(value).buffer);
const uint64 = (value: number) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
const float32 = (value: number) => Buffer.from(Float32Array.of(value).buffer);
const string = (text: string) => Buffer.concat([uint64(Buffer.byteLength(text)), Buffer.from(text)]);
const padded = (bytes: Buffer) => Buffer.concat([bytes], Math.ceil(bytes.length / ALIGNMENT_BYTES) * ALIGNMENT_BYTES);

/**
 * A one-layer Llama that ignores its prompt. Each of `replies` is one token, and it says the first that the server's
 * grammar allows, so a test knows what it will write.
 */
export function writePlantedModel(path: string, replies: string[]) {
  const bytes = Array.from({ length: 256 }, (_, byte) => `<0x${byte.toString(16).toUpperCase().padStart(2, '0')}>`);
  const tokens = ['<unk>', '<s>', '</s>', ...bytes, ...replies.map((reply) => reply.replaceAll(' ', '▁'))];
  const kinds = [
    TOKEN_KINDS.unknown,
    TOKEN_KINDS.control,
    TOKEN_KINDS.control,
    ...bytes.map(() => TOKEN_KINDS.byte),
    ...replies.map(() => TOKEN_KINDS.normal),
  ];
  const logits = [
    0,
    0,
    replies.length + 1,
    ...bytes.map(() => 0),
    ...replies.map((_, index) => replies.length - index),
  ];
  const array = (type: number, items: Buffer[]) => [uint32(TYPES.array), uint32(type), uint64(items.length), ...items];
  const sizes = {
    context_length: 4096,
    embedding_length: WIDTH,
    block_count: 1,
    feed_forward_length: WIDTH,
    'attention.head_count': 1,
  };
  const metadata = {
    'general.architecture': [uint32(TYPES.string), string('llama')],
    ...Object.fromEntries(
      Object.entries(sizes).map(([name, size]) => [`llama.${name}`, [uint32(TYPES.uint32), uint32(size)]]),
    ),
    'llama.attention.layer_norm_rms_epsilon': [uint32(TYPES.float32), float32(1e-5)],
    'tokenizer.ggml.model': [uint32(TYPES.string), string('llama')],
    'tokenizer.ggml.add_space_prefix': [uint32(TYPES.bool), Buffer.of(0)],
    'tokenizer.ggml.tokens': array(TYPES.string, tokens.map(string)),
    'tokenizer.ggml.token_type': array(TYPES.int32, kinds.map(uint32)),
  };
  const rows = (values: number[]) => ({
    shape: [WIDTH, values.length],
    values: values.flatMap((value) => Array(WIDTH).fill(value)),
  });
  const ones = { shape: [WIDTH], values: Array(WIDTH).fill(1) };
  const idle = ['attn_q', 'attn_k', 'attn_v', 'attn_output', 'ffn_gate', 'ffn_up', 'ffn_down'].map((name) => [
    `blk.0.${name}`,
    rows(Array(WIDTH).fill(0)),
  ]);
  const tensors = [
    ['token_embd', rows(tokens.map(() => 1))],
    ['output', rows(logits)],
    ['output_norm', ones],
    ['blk.0.attn_norm', ones],
    ['blk.0.ffn_norm', ones],
    ...idle,
  ];

  const contents = [];
  const directory = tensors.flatMap(([name, { shape, values }]) => {
    const offset = Buffer.concat(contents).length;
    contents.push(padded(Buffer.from(Float32Array.from(values).buffer)));
    return [string(`${name}.weight`), uint32(shape.length), ...shape.map(uint64), uint32(0), uint64(offset)];
  });
  const entries = Object.entries(metadata).flatMap(([name, parts]) => [string(name), ...parts]);
  const header = [
    Buffer.from('GGUF'),
    uint32(3),
    uint64(tensors.length),
    uint64(Object.keys(metadata).length),
    ...entries,
    ...directory,
  ];
  writeFileSync(path, Buffer.concat([padded(Buffer.concat(header)), ...contents]));
}

export async function startLlama(modelPath: string, key: string) {
  const args = [
    '--model',
    modelPath,
    '--host',
    '127.0.0.1',
    '--port',
    '0',
    '--api-key',
    key,
    '--offline',
    '--threads',
    '1',
    '--parallel',
    '1',
    '--chat-template',
    'chatml',
  ];
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const exit = once(child, 'close');
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const [origin] = await waitFor(() => {
    if (child.exitCode !== null) throw new Error(log);
    return /(?<=listening on )http:\S+/.exec(log);
  });
  await waitFor(async () => (await fetch(`${origin}/health`)).ok);
  return { origin, close: () => child.kill('SIGKILL') && exit };
}
