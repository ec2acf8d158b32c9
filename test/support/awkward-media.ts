import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile, readFile, rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { deriveMedia, FIXTURES } from './media.js';

const SENTENCE = `-i SENTENCE`;
const VIDEO = '-f lavfi -i testsrc=size=64x48:rate=10';
const TS_PACKET_BYTES = 188;

/** Media as it comes in the field, made in `folder`. Decoding and recognition are tested on the same files. */
export function awkwardMedia(folder: string) {
  const placeholders = { SENTENCE: FIXTURES.sentence.path, SECOND_VOICE: FIXTURES.secondVoice.path };

  /** `command` is split at spaces, so paths go in as placeholders. */
  function derive(name: string, command: string, paths = {}) {
    const known = { ...placeholders, ...paths };
    const args = command.split(' ').map((argument) => known[argument] ?? argument);
    // Other inputs may change between calls, and the fixtures cannot.
    const make = Object.keys(paths).length === 0 ? deriveOncePerRun : deriveMedia;
    return make(path.join(folder, name), args);
  }

  async function write(name: string, content: Buffer | string) {
    await writeFile(path.join(folder, name), content);
    return path.join(folder, name);
  }

  async function wavWithSize(size: number) {
    const bytes = await readFile(await derive('sized.wav', SENTENCE));
    bytes.writeUInt32LE(size, 4);
    bytes.writeUInt32LE(size, bytes.indexOf('data') + 4);
    return write('sized.wav', bytes);
  }

  const picture = (name = 'picture.png') => derive(name, `${VIDEO} -frames:v 1`);
  const encoded = (name: string, options: string) => () => derive(name, `${SENTENCE} ${options}`);
  const panned = (pan: string) => encoded('panned.wav', `-af aformat=flt,pan=${pan} -c:a pcm_f32le`);

  return {
    derive,
    write,

    /** Each holds the sentence, from time 0. */
    sentences: {
      'WAV with size 0 in its header': () => wavWithSize(0),
      'WAV with size 0xFFFFFFFF in its header': () => wavWithSize(0xffffffff),
      'mu-law WAV at 8 kHz': encoded('mulaw.wav', '-ar 8000 -c:a pcm_mulaw'),
      '24-bit WAV at 96 kHz': encoded('24-bit.wav', '-ar 96000 -c:a pcm_s24le'),
      'float WAV': encoded('float.wav', '-c:a pcm_f32le'),
      "a browser's webm with no duration": encoded('live.webm', '-c:a libopus -live 1'),
      'mp3 with cover art': async () =>
        derive('cover.mp3', `${SENTENCE} -i COVER -map 1 -map 0 -c:v copy`, { COVER: await picture() }),
      'mp4 with video': () => derive('video.mp4', `${VIDEO} ${SENTENCE} -t 4.02 -c:v libx264`),
      'webm with video': () => derive('video.webm', `${VIDEO} ${SENTENCE} -t 4.02 -c:v libvpx`),
      'mov with raw video and PCM': () =>
        derive('raw.mov', `${VIDEO} ${SENTENCE} -t 4.02 -c:v rawvideo -c:a pcm_s16le`),
      'MPEG-TS with video that cannot be decoded': () =>
        derive(
          'no-keyframe.ts',
          `${VIDEO} ${SENTENCE} -t 4.02 -c:v libx264 -bf 0 -bsf:v filter_units=remove_types=7|8`,
        ),
      'FLAC named as mp3': encoded('flac.mp3', '-f flac'),
      'bare AAC with no extension': encoded('upload', '-f adts'),
      'Vorbis at 44.1 kHz': encoded('vorbis.ogg', '-ar 44100 -ac 2 -c:a libvorbis'),
      'AC-3 in 5.1': encoded('surround.ac3', '-ac 6'),
      WMA: encoded('windows.wma', '-ar 44100'),
      AIFF: encoded('apple.aiff', '-ar 22050'),
      'ALAC in CAF': encoded('apple.caf', '-c:a alac'),
      'stereo with right = -left': panned('stereo|c0=c0|c1=-1*c0'),
      'stereo with a silent left': panned('stereo|c1=c0'),
      'stereo with a faint, inverted right': panned('stereo|c0=c0|c1=-0.05*c0'),
      'speech on one channel of eight': panned('7.1|c6=c0'),
      'speech on the LFE channel alone': panned('5.1|c3=c0'),
      'speech on one channel of sixteen': panned('hexadecagonal|c11=c0'),
      'speech 60 dB down': panned('mono|c0=0.001*c0'),
      'inverted stereo 50 dB down': panned('stereo|c0=0.003*c0|c1=-0.003*c0'),
    },

    soundless: {
      'a video with no audio': () => derive('silent.mp4', `${VIDEO} -t 1 -c:v mpeg4`),
      'a bare video stream': () => derive('silent.m2v', `${VIDEO} -t 1 -r 25`),
      'a PNG': () => picture(),
      'a JPEG': () => picture('picture.jpg'),
      'a JPEG with no extension': async () => write('picture', await readFile(await picture('picture.jpg'))),
      'a GIF': () => picture('picture.gif'),
    },

    /** Each names a good recording: `target` if given, else one that lies beside it. */
    playlists: {
      'an HLS playlist': async (target?: string) => {
        const segment = target ?? (await derive('beside.ts', SENTENCE));
        return write('list.m3u8', `#EXTM3U\n#EXT-X-TARGETDURATION:5\n#EXTINF:4,\n${segment}\n#EXT-X-ENDLIST\n`);
      },
      'a concat script': async (target?: string) => {
        const file = target ?? path.basename(await derive('beside.wav', SENTENCE));
        return write('script', `ffconcat version 1.0\nfile '${file}'\n`);
      },
    },

    /** The sentence at 0 s and the second voice at 60 s, in far more bytes than ffmpeg could look back over. */
    indexAtEnd: () => derive('index-at-end.m4a', `${twoVoices(60)} -ar 16000 -b:a 64k`),

    /** The sentence at 0 s and the second voice at `6 + gapSeconds`, with the packets from 5 s on lost for that long. */
    async transportStreamWithGap(gapSeconds: number) {
      const bytes = await readFile(await derive('whole.ts', `${twoVoices(6 + gapSeconds)} -c:a mp2 -b:a 128k`));
      const offsetAt = (seconds: number) =>
        Math.round((seconds / (10.25 + gapSeconds)) * (bytes.length / TS_PACKET_BYTES)) * TS_PACKET_BYTES;
      return write('gap.ts', Buffer.concat([bytes.subarray(0, offsetAt(5)), bytes.subarray(offsetAt(5 + gapSeconds))]));
    },

    /** The sentence, in a track that starts 4 s after the video's. */
    lateAudio: (extension: string) =>
      derive(`late.${extension}`, `${VIDEO} -itsoffset 4 ${SENTENCE} -t 8.1 -c:v mpeg4 -c:a aac`),

    /** The sentence, and then the bytes stop, well before the second voice at 12 s. */
    async cutOff(extension: string, options = '') {
      const hiss = 'aeval=val(0)+0.001*random(0):c=same';
      const bytes = await readFile(await derive(`whole.${extension}`, `${twoVoices(12)},${hiss} ${options}`.trim()));
      return write(`cut.${extension}`, bytes.subarray(0, Math.floor(bytes.length / 2) | 1));
    },
  };
}

/** Gives a copy of what any test file has already made from these arguments. */
async function deriveOncePerRun(outputPath: string, args: string[]) {
  const key = createHash('sha256').update(JSON.stringify(args)).digest('hex');
  const cached = path.join(process.env.TEST_MEDIA_CACHE, key + path.extname(outputPath));
  if (existsSync(cached)) {
    await copyFile(cached, outputPath);
  } else {
    // Renamed once whole, because other files run at the same time.
    const partial = `${cached}.${randomUUID()}`;
    await copyFile(await deriveMedia(outputPath, args), partial);
    await rename(partial, cached);
  }
  return outputPath;
}

function twoVoices(secondStartSeconds: number) {
  const graph = `[0]apad,atrim=0:${secondStartSeconds}[first];[first][1]concat=v=0:a=1`;
  return `${SENTENCE} -i SECOND_VOICE -filter_complex ${graph}`;
}
