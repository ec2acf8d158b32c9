import { forEachInTicks, listInTicks, mapInTicks } from '../../base/ticks.js';
import { growingSentencesOf } from '../turns.js';
import { lettersOf, type Word } from '../word.js';
import type { CastWord } from './exchanges.js';
import type { Role } from './note.js';
import { evidenceIn, NO_EVIDENCE, type RoleEvidence } from './role-cues.js';
import { isAcknowledgement } from './speech-acts.js';

/** By how much the evidence must favour one casting of two voices over the reverse: more than one ordinary cue. */
const MIN_MARGIN = 2.5;
/** The same as a share of all their evidence. Two voices that were told apart badly each have much of both kinds. */
const MIN_MARGIN_SHARE = 0.4;
/** One sentence of advice. Being the only other voice is not enough: it may be a relative's. */
const MIN_LEAN = 1.5;
/** For a clinician beside the first: a relative may give advice too. */
const MIN_COLLEAGUE_LEAN = 3.5;
/** Three cues or so. */
const OVERWHELMING_LEAN = 4.5;
/** Two reported sentences, or an introduction. */
const MIN_RELAY = 3;
/** Of all words. A consultation has 3% to 7%, and other talk the odd figure of speech. */
const MIN_HEALTH_SHARE = 0.015;
/** One instruction or finding. */
const MIN_STAFF_LEAN = 0.5;
/** What one sentence about one's own health, or about another person, has over silence. */
const MIN_SELF_MARGIN = 0.5;
/** Sentences about one's own health. */
const MIN_OWN = 3;
/** Beside a third voice, so many without any English show who is being interpreted. */
const MIN_INTERPRETED_WORDS = 8;
const MIN_FOREIGN_SENTENCE_WORDS = 4;
/** Common in English, and no words in the other languages of Europe. They make a fifth to a third of English talk. */
const ENGLISH_GRAMMAR = new Set(
  'the and you your it its that this with for have has had not dont im ive my she they what how any are at yes been if of'.split(
    ' ',
  ),
);
const MIN_ENGLISH_SHARE = 0.05;
/** Fewer may lack grammar in any language. */
const MIN_FOREIGN_WORDS = 15;
const MAX_LISTED_VOICES = 8;

interface Counts extends RoleEvidence {
  words: number;
  /** In sentences that show no English. */
  foreignWords: number;
}

export type SpeakerCounts = ReadonlyMap<string, Counts>;
type GivenRoles = (speaker: string) => Role | undefined;

/** A speaker and their role. They have none where the talk does not show it. */
export interface Casting {
  label: string;
  role?: Role;
  isGuessed: boolean;
}

/** Gives each word its speaker's role as its speaker. */
export async function withRoles(words: readonly Word[], given?: GivenRoles): Promise<Word[]> {
  return asCast(words, rolesOf(await countsBySpeaker(words), given));
}

export function asCast(
  words: readonly Word[],
  roles: ReadonlyMap<string | undefined, Role | undefined>,
): Promise<Word[]> {
  return mapInTicks(words, (word): CastWord => ({ ...word, speaker: roles.get(word.speaker), voice: word.speaker }));
}

/** Added to the counts of the `earlier` talk. */
export async function countsBySpeaker(words: readonly Word[], earlier?: SpeakerCounts): Promise<SpeakerCounts> {
  const counts = new Map(earlier);
  await forEachInTicks(await listInTicks(growingSentencesOf(words)), (sentence) => {
    const { speaker } = sentence[0];
    if (speaker === undefined) return;
    const evidence = evidenceIn(sentence);
    const foreignWords = seemsForeign(sentence, evidence) ? sentence.length : 0;
    const sum: Counts = { ...evidence, words: sentence.length, foreignWords };
    const before = counts.get(speaker) ?? { ...NO_EVIDENCE, words: 0, foreignWords: 0 };
    for (const name of Object.keys(sum) as (keyof Counts)[]) sum[name] += before[name];
    counts.set(speaker, sum);
  });
  return counts;
}

/** For text that does not give its language. */
export function readsAsEnglish(words: readonly Word[]): boolean {
  return words.length < MIN_FOREIGN_WORDS || englishCountOf(words) >= MIN_ENGLISH_SHARE * words.length;
}

/**
 * Finds the roles that are not `given`, by what each speaker says. `doctor` is any clinician, and `patient` also a parent
 * who speaks for a silent child. Where the evidence is thin or mixed, and for a lone voice, nobody gets one.
 */
export function rolesOf(counts: SpeakerCounts, given?: GivenRoles): Map<string, Role | undefined> {
  const roles = new Map([...counts.keys()].map((speaker) => [speaker, given?.(speaker)]));
  const voices = [...counts].map(([speaker, own]) => ({ ...own, speaker, role: roles.get(speaker) }));
  const open = voices.filter(({ role }) => !role).sort((first, second) => leanOf(second) - leanOf(first));
  if (voices.length < 2 || open.length === 0) return roles;

  const [givenDoctor, givenPatient] = ['doctor', 'patient'].map((name) => voices.find(({ role }) => role === name));
  const principals = open.filter(({ relay }) => voices.length < 3 || relay < MIN_RELAY);
  const doctor = givenDoctor ?? principals.at(0);
  if (!doctor) return roles;
  if (!givenDoctor && !givenPatient) {
    // A mechanic or a teacher asks and advises as a clinician does.
    if (sumOf(voices, 'health') < MIN_HEALTH_SHARE * sumOf(voices, 'words')) return roles;
    // A patient, a parent and an interpreter tell one story between them.
    const tellers = voices
      .filter((voice) => voice !== doctor && !isClinician(voice))
      // An interpreter's questions and advice are the clinician's.
      .map((voice) => (principals.includes(voice) ? voice : { ...voice, clinician: 0 }));
    if (tellers.length === 0 || !areOpposed(doctor, tellers)) return roles;
  } else if (!givenDoctor && leanOf(doctor) < MIN_MARGIN) return roles;

  const others = principals.filter((voice) => voice !== doctor);
  const lay = others.filter((voice) => !isClinician(voice));
  const layRoles = layRolesOf(lay, givenPatient !== undefined);
  for (const voice of open) {
    if (voice === doctor) roles.set(voice.speaker, 'doctor');
    else if (lay.includes(voice)) roles.set(voice.speaker, layRoles[lay.indexOf(voice)]);
    // A second clinician, or the first one's voice heard as two.
    else if (others.includes(voice)) roles.set(voice.speaker, givenDoctor ? undefined : 'doctor');
    else roles.set(voice.speaker, 'other');
  }
  return roles;
}

/** Says which roles were guessed, or that none could be. `remedy` says how to set them. */
export function remarksOnRoles(cast: readonly Casting[], remedy: string): string[] {
  const listOf = (items: string[]): string =>
    items.slice(0, MAX_LISTED_VOICES).join(', ') + (items.length > MAX_LISTED_VOICES ? ' and more' : '');
  const guessed = cast.filter(({ isGuessed }) => isGuessed).map(({ label, role }) => `${label} as ${role}`);
  const unknown = cast.filter(({ role }) => !role).map(({ label }) => label);
  const remarks = [];
  if (guessed.length > 0) remarks.push(`Roles were guessed from what was said: ${listOf(guessed)}.`);
  if (cast.length === 1 && unknown.length === 1) remarks.push('No voices were told apart, so no role is given.');
  else if (unknown.length > 0)
    remarks.push(
      `What was said does not show who is the clinician and who the patient, so no role is given to ${listOf(unknown)}.`,
    );
  return remarks.length > 0 ? [`${remarks.join(' ')} ${remedy}`] : [];
}

function sumOf(voices: readonly Counts[], name: keyof Counts): number {
  return voices.reduce((sum, voice) => sum + voice[name], 0);
}

/** Positive for a clinician. */
function leanOf({ clinician, patient }: RoleEvidence): number {
  return clinician - patient;
}

function isClinician(voice: RoleEvidence): boolean {
  return leanOf(voice) >= Math.max(MIN_COLLEAGUE_LEAN, MIN_MARGIN_SHARE * (voice.clinician + voice.patient));
}

/** Two clinicians, or two patients, are not opposed, however much more one of them says. */
function areOpposed(doctor: RoleEvidence, tellers: readonly Counts[]): boolean {
  const patient = { ...NO_EVIDENCE, clinician: sumOf(tellers, 'clinician'), patient: sumOf(tellers, 'patient') };
  const total = doctor.clinician + doctor.patient + patient.clinician + patient.patient;
  // One voice's cues alone may be a patient's borrowed phrases, unless there are very many.
  const isLay = leanOf(patient) < 0 || (leanOf(patient) < 1 && leanOf(doctor) >= OVERWHELMING_LEAN);
  const margin = leanOf(doctor) - leanOf(patient);
  // Results are often explained in plain statements, which show little but that the speaker is not their subject.
  const minLean = tellers.length === 1 && doctor.own + doctor.proxy === 0 ? MIN_STAFF_LEAN : MIN_LEAN;
  return leanOf(doctor) >= minLean && isLay && margin >= Math.max(MIN_MARGIN, MIN_MARGIN_SHARE * total);
}

/** Tells the patient from companions. Voices that cannot be told apart get no role: a wrong one would misplace a symptom. */
function layRolesOf(voices: readonly Counts[], hasPatient: boolean): (Role | undefined)[] {
  if (!hasPatient && voices.length === 1) return ['patient'];
  // It may be a nurse who says little.
  const companionRoleOf = (voice: Counts): Role | undefined => (leanOf(voice) >= MIN_STAFF_LEAN ? undefined : 'other');
  if (hasPatient) return voices.map(companionRoleOf);
  // Two parents speak for a child who is silent.
  if (voices.every((voice) => selfShareOf(voice) < -MIN_SELF_MARGIN)) return voices.map(() => 'patient');
  const interpreted = voices.filter(needsInterpreter);
  const likeliest = Math.max(...voices.map(selfShareOf));
  const candidates =
    interpreted.length > 0 ? interpreted : voices.filter((voice) => likeliest - selfShareOf(voice) < MIN_SELF_MARGIN);
  return voices.map((voice) => {
    // A voice that never speaks of another may be stray words of the patient's.
    if (!candidates.includes(voice))
      return voice.proxy > 0 || interpreted.length > 0 ? companionRoleOf(voice) : undefined;
    // Several pass where the patient's voice was heard as two.
    const isPlain = voice.own >= MIN_OWN && voice.own >= 2 * voice.proxy;
    return candidates.length === 1 || isPlain ? 'patient' : undefined;
  });
}

/** From -1 for a voice that speaks only of another to 1 for one that speaks only of itself. Little evidence stays near 0. */
function selfShareOf({ own, proxy }: RoleEvidence): number {
  return (own - proxy) / (own + proxy + 1);
}

function needsInterpreter({ words, foreignWords }: Counts): boolean {
  return foreignWords >= Math.max(MIN_INTERPRETED_WORDS, words / 2);
}

function englishCountOf(words: readonly Word[]): number {
  return words.filter((word) => ENGLISH_GRAMMAR.has(lettersOf(word))).length;
}

/** Backchannels lack grammar too, and often come as a voice of their own. */
function seemsForeign(sentence: readonly Word[], { clinician, patient, health }: RoleEvidence): boolean {
  // "Me" and "no" are words of other languages too, so the weakest evidence does not count.
  const isEnglish = clinician + patient + health + englishCountOf(sentence) >= 1 || isAcknowledgement(sentence);
  return sentence.length >= MIN_FOREIGN_SENTENCE_WORDS && !isEnglish;
}
