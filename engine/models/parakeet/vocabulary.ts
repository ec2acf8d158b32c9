import { badCheckpoint, readText } from '../../inference/compile/checkpoint-files.js';
import { PARAKEET_FILES } from './model.js';

const BLANK = '<blk>';
/** `<unk>`, `<pad>`, `<|nospeech|>` and the like. In v3 the digits lie among them, so no range of ids will do. */
const CONTROL_PIECE = /^<[^<>]+>$/;
/** SentencePiece's sign for the space before a word. */
const WORD_START = /▁/g;

export interface Vocabulary {
  /** What each token writes, with a space first if it starts a word. Control tokens write nothing. */
  pieces: string[];
  blank: number;
  /** Stands for characters that no piece has. -1 if there is no such token. */
  unknown: number;
}

/** Each line of the file is a piece, a space and the piece's id. */
export async function readVocabulary(directory: string): Promise<Vocabulary> {
  const file = PARAKEET_FILES.vocabulary;
  const lines = (await readText(directory, file)).trimEnd().split(/\r?\n/);
  const names = lines.map((line, id) => {
    if (!line.endsWith(` ${id}`))
      throw badCheckpoint(directory, `line ${id + 1} of ${file} does not end in the id ${id}`);
    return line.slice(0, line.lastIndexOf(' '));
  });
  if (!names.includes(BLANK)) throw badCheckpoint(directory, `${file} has no ${BLANK}`);
  return {
    pieces: names.map((name) => (CONTROL_PIECE.test(name) ? '' : name.replace(WORD_START, ' '))),
    blank: names.indexOf(BLANK),
    unknown: names.indexOf('<unk>'),
  };
}
