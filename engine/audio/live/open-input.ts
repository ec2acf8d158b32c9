import type { Ffmpeg } from '../ffmpeg/locate.js';
import { SAMPLE_RATE_HZ } from '../time.js';
import { ContainerInput, type ContainerInputControl } from './container-input.js';
import { FfmpegInput } from './ffmpeg-input.js';
import { type LiveAudioFormat, type LiveInput, plainInput } from './input.js';

export function openInput(ffmpeg: Ffmpeg, format: LiveAudioFormat, control: ContainerInputControl): LiveInput {
  if (format.type === 'container') return new ContainerInput(ffmpeg, control);
  const isPlain = format.sampleRateHz === SAMPLE_RATE_HZ && format.channels === 1;
  return isPlain ? plainInput(control.sink) : new FfmpegInput(ffmpeg, format, control);
}
