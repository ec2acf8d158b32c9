import type { ModelName } from '../../models/model-names.js';

/** Something that works with the default model, and has a twin for each further one. */
export interface ModelOffer<PerModel> {
  readonly modelName: ModelName;
  /** Empty in the twins themselves. Files go through the default's `transcribe`, which hands them on. */
  readonly further: readonly PerModel[];
}

/** The twin for the option `model`, or else the default. */
export function chosenOf<Offer extends Partial<ModelOffer<Offer>>>(offer: Offer, model: string | undefined): Offer {
  return offer.further?.find(({ modelName }) => modelName?.shown === model) ?? offer;
}

/** The default's first. */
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
