// The vocabulary of health, as patterns for words in lower case and without apostrophes.

const oneOf = (words: string): string => `(?:${words.trim().split(/\s+/).join('|')})`;

const ANATOMY = oneOf(`
  eyes? ears? eardrums? nose sinus\\w* throat tonsils? glands? mouth tongue lips? jaw teeth tooth molars? gums? scalp neck
  shoulders? arms? elbows? wrists? fingers? thumb chest ribs? breasts? nipples? spine stomach tummy belly abdom\\w+ groin pelvi\\w+
  hips? legs? thighs? knees? shins? calf ankles? heels? foot feet toes? skin heart lungs? liver kidneys? thyroid gallbladder
  bowels? bladder prostate womb uterus cervix ovar\\w+ joints? muscles? tendons? ligaments? cartilage nerves? veins? arter\\w+ bones?
  bloods? urine stools? phlegm appendix appetite mood breath\\w* vision pulse cholesterol`);
const COMPLAINT = oneOf(`
  pain(?:s|ful)? \\w*(?<!\\b[ct]|must)aches? ach(?:ing|y) hurt\\w* sore\\w* tender\\w* stiff\\w* numb(?:ness)? tingl\\w+ throb\\w* cramp\\w* sting\\w*
  burn(?:s|ing|t) fever\\w* temperature chills shiver\\w* sweat\\w* cough\\w* sneez\\w+ wheez\\w* snor\\w+ sick(?!\\sof)\\w* ill(?:ness)? unwell
  dizz\\w+ faint\\w* lightheaded tired(?!\\sof)\\w* exhausted fatigue drowsy sleep\\w* slept vomit\\w* (?:throw\\w*|threw)\\sup nause\\w+ diarrh\\w+
  constipat\\w+ bloat\\w+ heartburn indigestion reflux itch\\w* scratch\\w+ rash\\w* spots blister\\w* moles? lumps? bruis\\w+ swell\\w+
  swollen bleed\\w* bled discharge pus wounds? ulcers? blurr\\w+ palpitations? seizures? limp\\w* sprain\\w* injur\\w+ symptoms?
  thirsty swallow\\w* pee(?:ing)? wee poop? anxi\\w+ panic\\w* depress\\w+ suicid\\w+ pregnan\\w+ contractions allerg\\w+ migraines? flu
  asthma\\w* diabet\\w+ cancer\\w* stroke eczema gout smok\\w+`);
const CARE = oneOf(`
  tablets? pills? capsules? medic\\w+ meds inhalers? puffs? insulin dos(?:es?|age) prescri\\w+ refills? creams? ointment drops
  antibiotics? antihistamines? painkillers? steroids? paracetamol acetaminophen aspirin tylenol advil calpol injections? jabs?
  vaccin\\w+ stitches dressing bandage splint crutches surgery surgeon operation therapy physio\\w* chemo\\w* hospital clinic
  ambulance pharmac\\w+ doctor nurse midwife dentist gp xrays? scans? ultrasound mri ct ecg ekg biopsy swab smear an?a?esthe\\w+
  (?:milli|micro)grams? mg vitamins? diet hearing\\s(?:aids?|loss) implant spacer ferritin ha?emoglobin psa exercises stretches fillings? contracepti\\w+ coil hrt screening checkup referral specialist consultant ward
  treatment counsell?\\w+ cbt a1c hba1c bp glucose hormones? patch(?:es)? spray syrup gel lozenges laxatives? side\\seffects?`);
/** Findings, diagnoses and drugs, mostly by their endings. Clinicians say them more than patients do. */
const TERM = oneOf(`
  \\w{3,}(?:itis|osis|a?emia|opathy|ectomy|otomy|oscopy|ogram(?<!program|kilogram)|algia|plasty|ology|pno?ea|noma)
  \\w{2,}(?:cillin|mycin|cycline|oxacin|azole|statin|pril(?<!april)|sartan|olol|dipine|formin|profen|oxen|triptan)
  \\w{2,}(?:[aio]sone|olone|azepam|oxetine|aline|opram|tyline|izine|tadine|parin|farin|xaban|semide|thiazide|oxine|odone|amol|antoin)
  hyp(?:er|o)[^t]\\w+ hypertension infect\\w+ inflam\\w+ viral virus bacteri\\w+ fracture\\w* benign malignant tumou?r cysts? polyps? lesions?
  chronic acute syndrome disease deficien\\w+ diagnos\\w+ pneumonia hernia cataracts? decay abscess \\w*pox shingles`);

/** These are about health after "my" or "your", and seldom elsewhere. */
const OWNED = oneOf(`
  head back side hands? face body periods? weight hearing memory energy sugars? waters iron levels? pressure results? tests? water`);

/** What a person has, as in "my knee" or "your tablets". */
export const BODY = `(?:(?:left|right|lower|upper|other|last|latest|usual|bad) )?(?:${[ANATOMY, OWNED, COMPLAINT, TERM].join('|')}|tablets?|pills?|medic\\w+|inhalers?|insulin|dose|prescription|scan|xray|biopsy|stitches)`;
export const SYMPTOM = `(?:${COMPLAINT}|crying|eating|drinking|feeding|fell|hot)`;

const HEALTH_WORD = new RegExp(
  `\\b(?:${[ANATOMY, COMPLAINT, CARE, TERM].join('|')}|(?:my|your|his|her) ${OWNED})\\b`,
  'g',
);
const COMPLAINT_WORD = new RegExp(`\\b${COMPLAINT}\\b`);
const TECHNICAL_WORD = new RegExp(`\\b${TERM}\\b`);

export function healthWordCountOf(text: string): number {
  return text.match(HEALTH_WORD)?.length ?? 0;
}

export function hasComplaintWord(text: string): boolean {
  return COMPLAINT_WORD.test(text);
}

export function hasTechnicalWord(text: string): boolean {
  return TECHNICAL_WORD.test(text);
}
