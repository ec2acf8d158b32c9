// Names to give as keywords, and sentences to say them in. All are model-labelled.

export const NAME_KINDS = ['drug', 'product', 'person'] as const;
export type NameKind = (typeof NAME_KINDS)[number];

/** Thresholds are chosen on `tuning`, and figures are reported on `report`. They share no name and no sentence. */
export const NAME_PARTS = ['report', 'tuning'] as const;
export type NamePart = (typeof NAME_PARTS)[number];

export interface NameSentence {
  name: string;
  kind: NameKind;
  text: string;
}

const NAMES: Record<NamePart, Record<NameKind, string>> = {
  report: {
    drug: `rosuvastatin, amlodipine, levothyroxine, pantoprazole, escitalopram, rivaroxaban, empagliflozin, tamsulosin,
      bisoprolol, candesartan, duloxetine, pregabalin, montelukast, azithromycin, doxycycline, spironolactone,
      allopurinol, quetiapine, lamotrigine, methotrexate, ondansetron, naproxen, cetirizine, fluticasone, sitagliptin,
      liraglutide, adalimumab, valacyclovir, nitrofurantoin, mirtazapine, diltiazem, colchicine, baclofen, finasteride,
      Xarelto, Jardiance, Humira, Symbicort, Lantus, Keytruda`,
    product: `Kubernetes, Grafana, Twilio, Datadog, Zendesk, Terraform, Supabase, Cloudflare, Atlassian, Bitbucket,
      Databricks, PagerDuty, Vercel, Airtable, Mailchimp, Klaviyo, Zapier, Qualtrics, Splunk, Ansible, PyTorch,
      Logitech, Sennheiser, Roborock, Nespresso, Peloton, Duolingo, Revolut, Veritone, Calendly`,
    person: `Adebayo Okonkwo, Priyanka Raghavan, Katarzyna Nowak, Hiroshi Takahashi, Mehmet Yilmaz, Ingrid Lindqvist,
      Giuseppe Marchetti, Fatima Zahrani, Dmitri Volkov, Thandiwe Dlamini, Kowalczyk, Subramanian, Papadopoulos,
      Etxeberria, Vanderhoeven, Nakagawa, Abernethy, Oyelaran, Bhattacharya, Castellanos, Siobhan, Anneliese, Tariq,
      Mireille, Kwabena, Xiomara, Leopoldo, Kathryn, Jonsen, Rhiannon`,
  },
  tuning: {
    drug: `atorvastatin, salbutamol, hydroxyzine, metoprolol, lisinopril, omeprazole, sertraline, apixaban, clopidogrel,
      gabapentin, furosemide, losartan, prednisolone, amoxicillin, ciprofloxacin, venlafaxine, dapagliflozin,
      semaglutide, tiotropium, budesonide, carvedilol, ramipril, ezetimibe, famotidine, loratadine, olanzapine,
      risperidone, levetiracetam, topiramate, zolpidem, tramadol, celecoxib, meloxicam, cephalexin, fluconazole,
      tacrolimus, infliximab, digoxin, glipizide, bupropion, Eliquis, Ozempic, Lipitor, Zoloft, Entresto, Dupixent,
      Lasix, Keppra`,
    product: `Figma, Okta, Asana, Jira, Snyk, Netlify, Heroku, HubSpot, Shopify, Elasticsearch, Postgres, Redis, Nginx,
      Kibana, Tableau, Marketo, Workiva, DocuSign, Coursera, Grammarly, TensorFlow, Webflow, Fortinet, Nutanix, Garmin,
      Sonos, Vitamix, Breville, Klarna, Monzo, Deliveroo, Rivian, Polestar, Lenovo, Xiaomi, Chunkscribe`,
    person: `Chinedu Eze, Lakshmi Venkatesan, Wojciech Zielinski, Yuki Watanabe, Aylin Demir, Bjorn Halvorsen,
      Francesca Bellucci, Khalid Mansour, Svetlana Petrova, Sipho Ndlovu, Marguerite Delacroix, Nguyen Minh, Przybylski,
      Krishnamurthy, Stavropoulos, Goikoetxea, Vandenberghe, Fujimoto, McAllister, Olatunji, Chakraborty, Villanueva,
      Gunnarsson, Szabo, Niamh, Saoirse, Farouk, Solveig, Kofi, Ximena, Anselmo, Steffan, Smyth, Bronwyn, Aaliyah, Geoff`,
  },
};

/** `_` stands for the name. */
const CARRIERS: Record<NamePart, Record<NameKind, string[]>> = {
  report: {
    drug: [
      'We started her on _ in March.',
      'Is he still taking _?',
      '_ can upset the stomach.',
      'Continue _ twenty milligrams daily.',
      'The pharmacy had no _ left.',
      'I would rather try _ first.',
    ],
    product: [
      'Our team moved to _ last year.',
      'Have you ever used _?',
      '_ sent us another invoice.',
      'She wrote a review of _ for us.',
      'I think _ is too expensive.',
    ],
    person: [
      'Please send the report to _ today.',
      'The next speaker is _.',
      '_ will join us after lunch.',
      'I met _ at the station.',
      'Did you hear from _ again?',
    ],
  },
  tuning: {
    drug: [
      'He takes _ every morning.',
      'Are you allergic to _?',
      '_ made her feel dizzy.',
      'Give _ one hundred milligrams.',
      'We stopped the _ last week.',
      'She did well on _ and rest.',
    ],
    product: [
      'They replaced it with _ in June.',
      'What do you think of _?',
      '_ raised its prices again.',
      'We need a _ account for that.',
      'He asked about _ twice.',
    ],
    person: [
      'I spoke with _ on Monday.',
      'This letter is for _.',
      '_ asked for more time.',
      'We thanked _ and went home.',
      'Can you call _ tomorrow?',
    ],
  },
};

/** No name is said in these, but each has ordinary words, or another name of the same kind, that sound like one. */
const SOUNDALIKES: Record<NamePart, string> = {
  report: `The lantern hung beside the door. His humour is rather dry. The guardians signed the form. She dropped the key
    through the grate. That was a symbolic court case. Put the napkins on the back shelf. The coach is seen as fair.
    We walked back often that summer. The final stride won the race. A citizen may ask to see it. They sell all purpose
    flour. It was a quiet evening at home. She takes simvastatin at night. He was given erythromycin instead. They
    switched him to fluoxetine. The label says lansoprazole. Draw a graph and a table. We met at twilight by the lake.
    The data does not show that. Leave it on the end desk. The platform was nearly empty. He has a superb bass voice.
    A cloud of flour filled the kitchen. They sailed across the Atlantic. Bring a big bucket of water. The rehearsal
    starts at six. Is there a chair and table for me? I have never been happier. Those quality checks take time. The
    plank fell with a splash. That seems a sensible plan. He lit the way by torch. The logic of it escapes me. I would
    like an espresso, please. The skeleton is in the museum. The revolt ended in the spring. She spoke in a very low
    tone. Check the calendar for Friday. The submarine came up at dawn. They built castles in the sand. The tariff went
    up again. She looked in the mirror twice. Analysts expect a slow year. A leopard slept in the tree. The chevron
    points to the left. Mister Jensen is on the line. Kathleen will be late. We ran on to the next village.`,
  tuning: `The colour is a sort of lime. He gave an eloquent speech. She won an Olympic medal. The lipid tests were fine.
    The bread is so soft today. I have no interest in that. Tie your laces before you run. He is a good keeper. The tram
    at all hours is full. We lost a certain amount. It is a famous tradition here. That topic may come up. They found a
    toxin in the water. He takes pravastatin at night. She was given ampicillin instead. They switched him to
    citalopram. The label says hydralazine. It was a figment of his mind. The doctor sang an octave lower. She played a
    sonata for us. A new era has begun. Do not sneak up on me. Please notify the office. He was a hero to them. That is
    a hot spot for tourists. Go to the shop if I forget. We searched for an elastic band. The post goes at noon. Are you
    ready for this? The engines were very loud. They rented a cabana on the beach. Put it on the table over there. The
    market opens at nine. Of course there are risks. Her grammar is very good. The tension flowed out of him. Come back
    in a fortnight. The garden needs some rain. His sons are both at school. Take your vitamins daily. The monsoon came
    early. We can deliver it to you. They drove along the river. The pollster rang twice. The farmer took a coffee
    break. Can you solve it alone? We need more staff and time. Stephanie will be late. The brown one is mine. I am
    near the station. The chef had a smile for us.`,
};

export function nameSentences(part: NamePart): NameSentence[] {
  return NAME_KINDS.flatMap((kind) =>
    NAMES[part][kind].split(/,\s+/).map((name, index) => {
      const carriers = CARRIERS[part][kind];
      const text = carriers[index % carriers.length].replace('_', name);
      return { name, kind, text: text[0].toUpperCase() + text.slice(1) };
    }),
  );
}

export function soundalikeSentences(part: NamePart): string[] {
  return SOUNDALIKES[part].replace(/\s+/g, ' ').split(/(?<=[.?]) /);
}
