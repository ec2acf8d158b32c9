import type { ModelName } from '../../models/model-names.js';

/** An object for the default model, such as a recogniser, with a like object for each further model. */
export interface ModelOffer<PerModel> {
  readonly modelName: ModelName;
  /** Empty except on the default. Files go through the default's `transcribe`, which dispatches them. */
  readonly further: readonly PerModel[];
}

/** The object for the model that the option `model` names, or else the default. */
export function chosenOf<Offer extends Partial<ModelOffer<Offer>>>(offer: Offer, model: string | undefined): Offer {
  return offer.further?.find(({ modelName }) => modelName?.shown === model) ?? offer;
}

/** The offered models' names, starting with the default. */
export function namesOf<Offer extends Partial<ModelOffer<Offer>>>(offer: Offer): ModelName[] {
  return [offer, ...(offer.further ?? [])].flatMap(({ modelName }) => modelName ?? []);
}

/** A note, if the option `model` asks for one that is not offered. */
export function notesOnChoice<Offer extends Partial<ModelOffer<Offer>>>(
  offer: Offer,
  model: string | undefined,
): string[] {
  if (model === undefined) return [];
  const names = namesOf(offer).map(({ shown }) => shown);
  if (names.includes(model)) return [];
  return [`The model "${model}" is not offered, so "${names[0]}" was used. This engine offers ${names.join(', ')}.`];
}
