import { timestampOf } from '../text/clock.js';
import { directedLinesOf } from './captions/direction.js';
import { type Caption, captionTrackOf } from './captions/track.js';
import type { FormatOptions, TranscriptDocument, Written } from './document.js';

/**
 * SRT has no escapes, yet players obey `<i>`, `{\an8}` and `\N`, and some read entities. So those characters become
 * look-alikes.
 */
const LOOKALIKES: Record<string, string> = { '<': '‹', '>': '›', '{': '❴', '}': '❵', '\\': '∖', '&': '＆' };
/** The `>>` of a new speaker is no markup, so it stays. */
const MARKUP = /^([\u200e\u200f]?>> )|[<>{}\\]|&(?=#?\w+;)/g;
const COLOURS = { yellow: '#ffff00', cyan: '#00ffff', green: '#00ff00' };

export function writeSrt(document: TranscriptDocument, options: FormatOptions): Written<string> {
  const { captions, rules, breaches, notes } = captionTrackOf(document, options);
  const timeOf = (ms: number): string => timestampOf(rules.offsetMs + ms, ',');
  const cues = captions.map(
    (caption, index) => `${index + 1}\n${timeOf(caption.startMs)} --> ${timeOf(caption.endMs)}\n${textOf(caption)}\n\n`,
  );
  return { contents: cues.join(''), notes, breaches };
}

function textOf(caption: Caption): string {
  const { colour = 'white' } = caption;
  const text = directedLinesOf(caption)
    .map((line) => line.replace(MARKUP, (character, chevrons?: string) => chevrons ?? LOOKALIKES[character]))
    .join('\n');
  return colour === 'white' ? text : `<font color="${COLOURS[colour]}">${text}</font>`;
}
