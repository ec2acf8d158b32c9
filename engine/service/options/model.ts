import { z } from 'zod';
import { modelMeantBy } from '../../models/model-names.js';
import { chosenOf, namesOf, notesOnChoice } from '../../pipeline/recognition/model-choice.js';
import type { OptionContext } from './declaration.js';
import { asksForDetection, findLanguage } from './language.js';

export const MODEL_HELP = 'One of the models that the engine offers. Any other name means its default.';
/** For a protocol that has a schema of its own in place of the task options. */
export const MODEL_FIELD = z.unknown().optional().describe(MODEL_HELP);

export const announcementSchema = z.object({
  model: z.string().optional().describe('The model that will answer.'),
  notes: z.array(z.string()).optional().describe('Says so if that is not the one that was asked for.'),
});
export type Announcement = z.infer<typeof announcementSchema>;

export interface ModelChoice {
  /** The value of the option `model`. */
  model?: string;
  /** The chosen model's languages, against which the request's other options are checked. */
  context: OptionContext;
}

/** Never refuses a value. If the chosen model lacks the operator's default language, its own default is used. */
export function chooseModel(typed: unknown, offer: OptionContext): ModelChoice {
  const model = modelMeantBy(typed, namesOf(offer));
  const chosen = chosenOf(offer, model);
  const { languages, defaultLanguage } = chosen;
  const keepsDefault =
    chosen === offer ||
    !defaultLanguage ||
    asksForDetection(defaultLanguage) ||
    findLanguage(defaultLanguage, languages);
  return { model, context: keepsDefault ? chosen : { languages, defaultLanguage: chosen.tunedLanguage } };
}

/** The model and any note on it, for the reply that opens a stream or a session. */
export function announce(offer: OptionContext, model: string | undefined): Announcement {
  const notes = notesOnChoice(offer, model);
  return { model: chosenOf(offer, model).modelName?.shown, notes: notes.length > 0 ? notes : undefined };
}
