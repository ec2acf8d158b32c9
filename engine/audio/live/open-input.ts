import type { Ffmpeg } from '../ffmpeg/locate.js';
import { ContainerInput, type ContainerInputControl } from './container-input.js';
import type { LiveAudioFormat, LiveInput } from './input.js';
import { RawInput } from './raw-input.js';

export function openInput(ffmpeg: Ffmpeg, format: LiveAudioFormat, control: ContainerInputControl): LiveInput {
  if (format.type === 'container') return new ContainerInput(ffmpeg, control);
  return new RawInput(format, control.sink, control.channel);
}
