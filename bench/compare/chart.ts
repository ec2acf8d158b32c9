import { pool, werPercent } from '../scoring/score.js';
import type { Side } from './accuracy.js';
import { secondsOf, type Recording } from './recordings.js';

const SIZE = { width: 720, height: 420 };
const PLOT = { left: 56, right: 700, top: 64, bottom: 372 };
/** Room for the labels of the outermost points, as a factor of their speeds. */
const SPEED_MARGIN = 1.8;
const SPEED_TICKS = [0.1, 1, 10, 100].flatMap((decade) => [decade, 2 * decade, 5 * decade]);
/** Blue, orange and grey stay apart for colour-blind readers, and the markers differ too. */
const STYLES: Record<string, { colour: string; cornerRadius: number }> = {
  chunkscribe: { colour: '#0b62c4', cornerRadius: 5 },
  'faster-whisper': { colour: '#b85400', cornerRadius: 0 },
  'openvino-genai': { colour: '#555555', cornerRadius: 2 },
};

export interface ChartPoint {
  engine: string;
  model: string;
  mode: string;
  timesRealTime: number;
  werPercent: number;
}

/** A side whose replies came from the cache has no speed, and so no point. */
export function chartPointsOf(
  model: string,
  set: string,
  recordings: Recording[],
  sides: readonly Side[],
): ChartPoint[] {
  return sides.flatMap(({ name, results }) => {
    const result = results.get(set);
    if (!result || Number.isNaN(result.cost.seconds)) return [];
    const [engine, mode] = name.split(' ');
    const timesRealTime = secondsOf(recordings) / result.cost.seconds;
    return [{ engine, model, mode, timesRealTime, werPercent: werPercent(pool(result.scores)) }];
  });
}

/** Speed against errors, as an SVG. A line joins the modes of one engine and model. */
export function drawChart(points: readonly ChartPoint[], title: string): string {
  const speeds = points.map(({ timesRealTime }) => timesRealTime);
  const [slowest, fastest] = [Math.min(...speeds) / SPEED_MARGIN, Math.max(...speeds) * SPEED_MARGIN];
  const topPercent = Math.ceil(Math.max(...points.map((point) => point.werPercent)) + 0.5);
  const xOf = (speed: number): number =>
    Math.round(PLOT.left + ((PLOT.right - PLOT.left) * Math.log(speed / slowest)) / Math.log(fastest / slowest));
  const yOf = (percent: number): number => Math.round(PLOT.bottom - ((PLOT.bottom - PLOT.top) * percent) / topPercent);

  const grid = [
    ...SPEED_TICKS.filter((speed) => speed >= slowest && speed <= fastest).flatMap((speed) => [
      line(xOf(speed), PLOT.top, xOf(speed), PLOT.bottom),
      text(xOf(speed), PLOT.bottom + 18, `${speed}×`),
    ]),
    ...Array.from({ length: topPercent + 1 }, (_, percent) => [
      line(PLOT.left, yOf(percent), PLOT.right, yOf(percent)),
      text(PLOT.left - 8, yOf(percent) + 4, `${percent}%`, 'end'),
    ]).flat(),
  ];
  const marks = points.flatMap((point) => {
    const [x, y, { colour }] = [xOf(point.timesRealTime), yOf(point.werPercent), STYLES[point.engine]];
    const twin = points.find(
      (other) => other !== point && other.engine === point.engine && other.model === point.model,
    );
    const isSlower = twin !== undefined && twin.timesRealTime > point.timesRealTime;
    return [
      ...(isSlower ? [line(x, y, xOf(twin.timesRealTime), yOf(twin.werPercent), colour)] : []),
      marker(x, y, point.engine),
      text(isSlower ? x - 10 : x + 10, y + 4, `${point.model}, ${point.mode}`, isSlower ? 'end' : 'start', colour),
    ];
  });
  const legend = [...new Set(points.map(({ engine }) => engine))].flatMap((engine, index) => {
    const x = PLOT.right - 130 * (index + 1);
    return [marker(x, PLOT.top - 18, engine), text(x + 10, PLOT.top - 14, engine, 'start', STYLES[engine].colour)];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${SIZE.width} ${SIZE.height}" font-family="sans-serif" font-size="13">`,
    `<rect width="100%" height="100%" fill="white"/>`,
    text(SIZE.width / 2, 22, title),
    text(PLOT.left - 32, PLOT.top - 14, 'Word errors (lower is better)', 'start'),
    text((PLOT.left + PLOT.right) / 2, SIZE.height - 10, 'Times real time, on a log scale (further right is faster)'),
    ...grid,
    ...marks,
    ...legend,
    '</svg>\n',
  ].join('\n');
}

function line(x1: number, y1: number, x2: number, y2: number, colour: string = '#e2e2e2'): string {
  return `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" stroke="${colour}"/>`;
}

function marker(x: number, y: number, engine: string): string {
  const { colour, cornerRadius } = STYLES[engine];
  return `<rect x="${x - 5}" y="${y - 5}" width="10" height="10" rx="${cornerRadius}" fill="${colour}"/>`;
}

function text(x: number, y: number, words: string, anchor: string = 'middle', colour: string = '#333'): string {
  const escaped = words.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${colour}">${escaped}</text>`;
}
