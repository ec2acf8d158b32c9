import { timestampOf } from '../text/clock.js';
import { languageTagOf, UNDETERMINED_LANGUAGE } from '../text/languages.js';
import { commonestLanguage } from '../text/word.js';
import type { CaptionRules } from './captions/rules.js';
import { frameAt } from './captions/timecode.js';
import { type Caption, type CaptionColour, captionTrackOf } from './captions/track.js';
import type { FormatOptions, TranscriptDocument, Written } from './document.js';
import { escapeMarkup } from './markup.js';
import { Substitutions } from './substitutions.js';

const LABEL = 'TTML';
const ROOT_ATTRIBUTES = [
  'xmlns="http://www.w3.org/ns/ttml"',
  'xmlns:ttm="http://www.w3.org/ns/ttml#metadata"',
  'xmlns:ttp="http://www.w3.org/ns/ttml#parameter"',
  'xmlns:tts="http://www.w3.org/ns/ttml#styling"',
  'xmlns:ebutts="urn:ebu:tt:style"',
  'ttp:profile="http://www.w3.org/ns/ttml/profile/imsc1/text"',
  'ttp:timeBase="media"',
  'ttp:cellResolution="32 15"',
];
/** Teletext's colours, in hexadecimal because TTML's named green is half as bright. */
const COLOURS: Record<CaptionColour, string> = {
  white: '#FFFFFF',
  yellow: '#FFFF00',
  cyan: '#00FFFF',
  green: '#00FF00',
};
const STYLES = [
  '<style xml:id="caption" tts:fontFamily="proportionalSansSerif" tts:fontSize="80%" tts:lineHeight="125%"' +
    ' tts:textAlign="center" ebutts:linePadding="0.5c"/>',
  '<style xml:id="rtl" tts:direction="rtl" tts:unicodeBidi="embed"/>',
  ...Object.entries(COLOURS).map(
    ([name, colour]) => `<style xml:id="${name}" tts:color="${colour}" tts:backgroundColor="#000000"/>`,
  ),
];
/** IMSC forbids regions that overlap. Each of these holds six lines, and they stay within the title-safe area. */
const REGIONS = [
  '<region xml:id="bottom" tts:origin="10% 50%" tts:extent="80% 40%" tts:displayAlign="after"/>',
  '<region xml:id="top" tts:origin="10% 9%" tts:extent="80% 40%" tts:displayAlign="before"/>',
];
const LANGUAGE_TAG = /^[a-z]{2,3}(?:-[a-z\d]{1,8})*$/i;

/** A document of IMSC 1's text profile. */
export function writeTtml(document: TranscriptDocument, options: FormatOptions): Written<string> {
  const substitutions = new Substitutions(LABEL);
  const { captions, rules, breaches, notes } = captionTrackOf(document, options, {
    label: LABEL,
    substitute: (text, atMs) => substitutions.inXml(text, atMs),
  });
  const title = escapeMarkup(substitutions.inXml(options.title ?? document.name ?? ''));
  const language = xmlLanguageOf(document.language ?? commonestLanguage(document.words) ?? '');
  const regions = regionsOf(captions);
  const paragraphs = captions.map((caption, index) => {
    const ownLanguage = xmlLanguageOf(caption.language ?? '') || language;
    const attributes = [
      `xml:id="c${index + 1}"`,
      `begin="${mediaTimeOf(caption.startMs, rules)}" end="${mediaTimeOf(caption.endMs, rules)}"`,
      `region="${regions[index]}" style="caption"`,
      ...(ownLanguage === language ? [] : [`xml:lang="${ownLanguage}"`]),
    ];
    return `<p ${attributes.join(' ')}>${spansOf(caption)}</p>`;
  });
  const head = [
    ...(title ? element('metadata', [`<ttm:title>${title}</ttm:title>`]) : []),
    ...element('styling', STYLES),
    ...element('layout', REGIONS),
  ];
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<tt ${[...ROOT_ATTRIBUTES, ...rateAttributesOf(rules), `xml:lang="${language}"`].join('\n    ')}>`,
    ...indented([...element('head', head), ...element('body', element('div', paragraphs))]),
    '</tt>',
  ];
  return { contents: `${lines.join('\n')}\n`, notes: [...substitutions.notes, ...notes], breaches };
}

function element(name: string, children: readonly string[]): string[] {
  return [`<${name}>`, ...indented(children), `</${name}>`];
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** Empty where the language is not known. Another engine's transcript may name it with any text. */
function xmlLanguageOf(code: string): string {
  const tag = languageTagOf(code).replaceAll('_', '-');
  return code !== UNDETERMINED_LANGUAGE && LANGUAGE_TAG.test(tag) ? tag : '';
}

function rateAttributesOf({ frameRate }: CaptionRules): string[] {
  if (!frameRate) return [];
  const multiplier = frameRate.denominator === 1 ? [] : ['ttp:frameRateMultiplier="1000 1001"'];
  return [`ttp:frameRate="${frameRate.nominal}"`, ...multiplier];
}

/** IMSC has no timecode, only real time. A player takes the first frame at or after a time, so it is rounded down. */
function mediaTimeOf(ms: number, { frameRate, startFrame, offsetMs }: CaptionRules): string {
  if (!frameRate) return timestampOf(offsetMs + ms);
  const frame = startFrame + frameAt(ms, frameRate);
  return timestampOf(Math.floor((frame * 1000 * frameRate.denominator) / frameRate.numerator));
}

/** A caption that starts while another shows goes to the top, so that neither moves. A third joins the first to end. */
function regionsOf(captions: readonly Caption[]): ('bottom' | 'top')[] {
  const busyUntilMs = { bottom: 0, top: 0 };
  return captions.map(({ startMs, endMs }) => {
    const region = busyUntilMs.bottom <= Math.max(startMs, busyUntilMs.top) ? 'bottom' : 'top';
    busyUntilMs[region] = Math.max(busyUntilMs[region], endMs);
    return region;
  });
}

function spansOf({ lines, colour = 'white', isRightToLeft }: Caption): string {
  const style = isRightToLeft ? `${colour} rtl` : colour;
  return lines.map((line) => `<span style="${style}">${escapeMarkup(line)}</span>`).join('<br/>');
}
