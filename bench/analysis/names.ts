import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import { type EntityFinder, openEntityFinder } from '#engine/pipeline/analysis/entities.js';
import { textModelsOnDemand } from '#engine/pipeline/analysis/text-models.js';
import { withFinishing } from '#engine/pipeline/recognition/finishing.js';
import type { OpenRecogniser } from '#engine/pipeline/recognition/recogniser.js';
import type { Transcript } from '#engine/pipeline/recognition/types.js';
import { joinWords } from '#engine/text/join.js';
import { ENTITY_KINDS, type EntityKind } from '#engine/text/redaction/kinds.js';
import { MODEL_DIRECTORY, WORKER_COUNT } from '../compare/ours.js';
import { PeerCache } from '../compare/peer-cache.js';
import type { Recording } from '../compare/recordings.js';
import { figure, printTable, progress } from '../compare/report.js';
import { type Piper, piperVoiceOf, synthesise } from '../redaction/voices.js';
import { sum } from '../scoring/score.js';
import { judge, type Judged } from './mentions.js';
import { makeNameSentences, type Part } from './name-sentences.js';

/** Model-labelled, from the references of the set `phone`. "Bank" stands there only in the bank's name. */
const PHONE_PEOPLE = 'elizabeth patricia brown mary jennifer linda rodriguez williams';
const PHONE_OTHERS = 'harper valley national bank fossil gas main street forest ranch oregon';

export interface NamePlan {
  /** Keeps the speech and its plain transcripts between runs. */
  workFolder: string;
  part: Part;
  piper: Piper;
  calls: readonly Recording[];
}

export async function measureNames(model: string, recogniser: OpenRecogniser, plan: NamePlan): Promise<void> {
  const { workFolder, part } = plan;
  const clips = makeNameSentences(part).map((sentence, index) => {
    const voice = piperVoiceOf(index);
    return { ...sentence, voice, path: join(workFolder, `names-${part}`, voice, `${index}.wav`) };
  });
  await synthesise(clips, plan.piper);

  const cache = new PeerCache<Transcript>(join(workFolder, 'transcripts'), basename(model));
  const { knownNames, pool } = recogniser;
  const models = textModelsOnDemand({ modelDirectory: MODEL_DIRECTORY }, pool);
  /** The engine's own finishing, on a transcript that is made once. */
  async function judgeFile(
    path: string,
    text: string,
    secrets: string,
    redact: readonly EntityKind[],
  ): Promise<Judged> {
    const plain = cache.read(path) ?? (await recogniser.transcribe(path, { language: 'en' }));
    cache.write(path, plain);
    const parts = {
      knownNames,
      openEntityFinder: (kinds: readonly EntityKind[]): Promise<EntityFinder> =>
        openEntityFinder(kinds, models, knownNames),
    };
    const { words } = await withFinishing(() => Promise.resolve(plain), parts)(path, { redact });
    const judged = judge(text, new Set(secrets.toLowerCase().split(' ')), plain.words, words);
    if (judged.needless.length > 0 || judged.mentions.some(({ isGone }) => !isGone)) {
      const heard = judged.mentions.map((mention) => joinWords(mention.words)).join('; ');
      progress(`${heard} (needless: ${joinWords(judged.needless)}): ${joinWords(words)}`);
    }
    return judged;
  }

  const limit = pLimit(2 * WORKER_COUNT);
  const spoken = await limit.map(clips, ({ path, text, name }) => judgeFile(path, text, name, ['name']));
  const judgeCalls = (secrets: string, kinds: readonly EntityKind[]): Promise<Judged[]> =>
    limit.map(plan.calls, ({ path, text }) => judgeFile(path, text, secrets, kinds));
  const groupedBy = (key: 'origin' | 'voice'): string[][] =>
    [...new Set(clips.map((clip) => clip[key]))].map((value) =>
      rowOf(
        value,
        spoken.filter((_, index) => clips[index][key] === value),
      ),
    );
  printTable(
    `Names, ${model}`,
    ['speech', 'mentions gone', 'recall %', 'with strays left', "redacted words in a mention's place", 'precision %'],
    [
      rowOf(`Piper, ${part}`, spoken),
      rowOf('phone, names', await judgeCalls(PHONE_PEOPLE, ['name'])),
      rowOf('phone, all three kinds', await judgeCalls(`${PHONE_PEOPLE} ${PHONE_OTHERS}`, ENTITY_KINDS)),
      ...groupedBy('voice'),
      ...groupedBy('origin'),
    ],
  );
}

function rowOf(name: string, files: readonly Judged[]): string[] {
  const mentions = files.flatMap((file) => file.mentions);
  const gone = mentions.filter(({ isGone }) => isGone).length;
  const redacted = sum(files.map(({ redactedCount }) => redactedCount));
  const needed = redacted - sum(files.map(({ needless }) => needless.length));
  return [
    name,
    `${gone} of ${mentions.length}`,
    figure((100 * gone) / mentions.length, 1),
    String(mentions.filter(({ isNearlyGone }) => isNearlyGone).length),
    `${needed} of ${redacted}`,
    figure((100 * needed) / redacted, 1),
  ];
}
