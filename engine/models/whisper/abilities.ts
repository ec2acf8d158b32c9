import { FieldError } from '../../base/errors.js';
import type { ModelDescription } from './description.js';

/**
 * Distil-Whisper's own models keep their teacher's language tokens, but learnt English alone. Only the name tells them
 * from others' distillations into other languages. It is an id on the hub, a clone's folder, or the hub's cache.
 */
const ENGLISH_DISTILLATION = /^distil-whisper\/|[\\/]models--distil-whisper--|[\\/]distil-large-v[\d.]+$/i;

export function languagesOf({ source, tokens, tunedLanguage = 'en' }: ModelDescription): string[] {
  const codes = Object.keys(tokens.languages);
  return codes.length === 0 || (ENGLISH_DISTILLATION.test(source) && tunedLanguage === 'en') ? ['en'] : codes;
}

/** Throws for what the model cannot do, and gives notes on what it may do badly. */
export function checkAbilities(model: ModelDescription, asked: { language?: string; translate?: boolean }): string[] {
  const { tunedLanguage, tunedTask, dimensions } = model;
  const notes: string[] = [];
  if (asked.translate && languagesOf(model).length === 1) {
    throw cannotTranslate('a multilingual model, and this one knows only English');
  }
  if (asked.translate && tunedTask !== 'translate') {
    if (isTurbo(model))
      throw cannotTranslate('a model that learnt it, which large-v3-turbo did not. Use small, medium or large-v3');
    if (tunedLanguage !== undefined || dimensions.decoderLayers < dimensions.encoderLayers) {
      notes.push('The model was tuned or distilled to transcribe, so it may have left the speech untranslated.');
    }
  }
  if (tunedLanguage !== undefined && asked.language !== tunedLanguage && languagesOf(model).length > 1) {
    notes.push(`The model was tuned for the language "${tunedLanguage}", and may mishear or misname any other.`);
  }
  return notes;
}

/** Known by its shape, which its copies and fine-tunes share. */
function isTurbo({ dimensions: { melBins, encoderLayers, decoderLayers } }: ModelDescription): boolean {
  return melBins === 128 && encoderLayers === 32 && decoderLayers === 4;
}

function cannotTranslate(need: string): FieldError {
  return new FieldError('translate', 'bad_option', `The option translate needs ${need}.`);
}
