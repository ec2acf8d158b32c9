import { USUAL_WINDOW_FRAMES } from '../../audio/windows.js';
import { FieldError } from '../../base/errors.js';
import { UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import type { SpeechFamily, SpeechModel, SpeechOptions } from '../speech-model.js';
import { parakeetModel } from './model.js';
import { type BuiltParakeet, isNemoFolder, recipe } from './recipe.js';
import { cannotTranslate, ParakeetSession, UNSPELLED_FILTER } from './session.js';

/** Not measured here. Others report 7× real time on a laptop on which Whisper `small` ran at 4×. */
const WORK_MS_PER_AUDIO_MS = 1 / 7;

export const parakeet: SpeechFamily<BuiltParakeet> = {
  recipe,
  filters: [UNSPELLED_FILTER],
  claims: isNemoFolder,
  modelOf,
};

function modelOf({ directory, description: { languages, weightBytes } }: BuiltParakeet): SpeechModel {
  const worker = parakeetModel(directory, weightBytes);
  const isMultilingual = languages.length > 1;
  const unnamedLanguage = isMultilingual ? UNDETERMINED_LANGUAGE : languages[0];
  return {
    languages,
    windowFrames: USUAL_WINDOW_FRAMES,
    workMsPerAudioMs: WORK_MS_PER_AUDIO_MS,
    worker,
    // Its vocabulary is too small to hold names whole.
    knownNames: () => Promise.resolve(() => false),
    check: (options) => checkAbilities(options, isMultilingual),
    open: ({ language = unnamedLanguage, keywords }, host) =>
      Promise.resolve(new ParakeetSession(worker, host, language, keywords)),
  };
}

function checkAbilities(asked: SpeechOptions, isMultilingual: boolean): string[] {
  if (asked.translate) throw cannotTranslate();
  const notes: string[] = [];
  if (asked.prompt?.trim()) notes.push('Parakeet takes no prompt, so it was not used. Give names as keywords.');
  if (asked.quality === 'best') notes.push('Parakeet has one quality, so "best" changed nothing.');
  if (!isMultilingual) return notes;
  if (asked.language !== undefined) {
    const label = `The words are labelled "${asked.language}" as asked`;
    return [...notes, `${label}, but Parakeet cannot be held to a language, and may have written another.`];
  }
  // Spelled-out digits and names are found by language, and a miss would leave a secret in the transcript.
  if (asked.redact?.length) {
    const message = 'The option redact needs the option language with this model, which reports no language.';
    throw new FieldError('redact', 'bad_option', message);
  }
  const label = `Parakeet reports no language, so the words are labelled "${UNDETERMINED_LANGUAGE}"`;
  return [...notes, `${label}, and nothing that needs English is done with them. Set the option language.`];
}
