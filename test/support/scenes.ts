import path from 'node:path';
import { deriveMedia, plainWords } from './media.js';

/** A fixture or one of `SOUNDS`, with ffmpeg filters of its own. */
type Part = { path?: string; source?: string; filter?: string };

const generated = (expression: string) => (seconds: number) => ({
  source: `aevalsrc='${expression}':s=16000:d=${seconds}`,
});
/** A plucked note with overtones, which steps through a scale `rate` times a second. */
const melody = (baseHz: number, rate: number) => {
  const phase = `2*PI*${baseHz}*pow(2,mod(floor(t*${rate})*7,12)/12)*t`;
  return `exp(-3*mod(t*${rate},1))*(sin(${phase})+sin(2*${phase})/2+sin(3*${phase})/4)`;
};

/** Sounds with no speech in them, each of a length in seconds. */
export const SOUNDS = {
  silence: generated('0'),
  noise: (seconds: number) => ({ source: `anoisesrc=r=16000:c=pink:a=0.3:seed=1:d=${seconds}` }),
  /** Unlike steady noise, this gets past the level detector. */
  surf: (seconds: number) => ({ ...SOUNDS.noise(seconds), filter: 'tremolo=f=0.7:d=0.9' }),
  music: generated(`0.15*${melody(330, 4)}+0.15*${melody(110, 1)}`),
  ringing: generated('0.2*(sin(2*PI*440*t)+sin(2*PI*480*t))*lt(mod(t,3),1)'),
  tones: generated('0.3*sin(2*PI*(500+150*mod(floor(t*2),5))*t)*lt(mod(t,0.5),0.35)'),
  click: generated('0.9*between(t,0.01,0.012)'),
};

/** Returns a function that writes parts one after another to a WAV in `folder`, and filters the whole if asked. */
export function sceneMaker(folder: string) {
  return (name: string, parts: Part[], filter = 'anull') => {
    const inputs = parts.flatMap((part) => (part.source ? ['-f', 'lavfi', '-i', part.source] : ['-i', part.path]));
    const chains = parts.map(
      (part, index) => `[${index}]aresample=16000,aformat=flt:16000:mono,${part.filter ?? 'anull'}[p${index}];`,
    );
    const labels = parts.map((_, index) => `[p${index}]`);
    const graph = `${chains.join('')}${labels.join('')}concat=n=${parts.length}:v=0:a=1,${filter}`;
    return deriveMedia(path.join(folder, `${name}.wav`), [...inputs, '-filter_complex', graph, '-c:a', 'pcm_f32le']);
  };
}

export const textOf = (words) => words.map(({ text }) => text).join(' ');

/** `tiny` may mishear about one word in ten. None may be lost or added, so words are compared place by place. */
export function expectSaid(words, ...texts: string[]) {
  const [heard, said] = [textOf(words), texts.join(' ')].map(plainWords);
  const misheard = said.filter((word, index) => heard[index] !== word);
  if (heard.length !== said.length || misheard.length > Math.round(said.length / 10))
    expect(heard.join(' ')).toBe(said.join(' '));
}

/** Allows for the quiet at a fixture's start, and for the model's wavering. */
const TOLERANCE_MS = 300;

export function expectStartAt(word, startMs: number) {
  expect(Math.abs(word.startMs - startMs)).toBeLessThan(TOLERANCE_MS);
}
