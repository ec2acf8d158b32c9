import { byId, element } from './dom.js';
import type { ExchangeWatcher, Heartbeat } from './exchange.js';
import { clockOf, countOf, secondsOf } from './units.js';

/** Some minutes of heartbeats. Older ones are dropped. */
const MAX_EVENTS = 300;

/** Shows one exchange as it happens. */
export class ProgressView implements ExchangeWatcher {
  /** The media's length, if a heartbeat has told it. */
  audioMs?: number;
  private beatCount: number = 0;
  private readonly startedAtMs: number = performance.now();
  private readonly events: HTMLElement = byId('events');

  constructor() {
    this.events.replaceChildren();
    byId('beat-count').textContent = countOf(0, 'heartbeat');
    this.show('Sending', 'Waiting for the engine');
  }

  uploaded(share: number): void {
    if (share < 1) this.show('Sending', `${Math.floor(share * 100)}% uploaded`, share);
    else this.show('Transcribing', 'Waiting for the first heartbeat');
  }

  heartbeat({ status, infoMsg = {}, failureMsg }: Heartbeat): void {
    byId('beat-count').textContent = countOf(++this.beatCount, 'heartbeat');
    const facts = Object.entries(infoMsg).map(([name, value]) => `${name}=${value}`);
    this.note('heartbeat', [status, failureMsg ?? facts.join(' ')].join('  '));
    if (!Number(infoMsg.audioMs)) return;

    this.audioMs = Number(infoMsg.audioMs);
    const doneMs = Number(infoMsg.transcribedMs);
    const detail = `${clockOf(doneMs)} of ${clockOf(this.audioMs)} · ${countOf(Number(infoMsg.words), 'word')}`;
    // Encoding runs well ahead of the words, so the mean of the two moves more evenly than either.
    this.show('Transcribing', detail, (Number(infoMsg.encodedMs) + doneMs) / 2 / this.audioMs);
  }

  note(kind: string, detail: string): void {
    const time = element('span', {}, secondsOf(performance.now() - this.startedAtMs));
    this.events.append(element('li', {}, time, element('b', {}, kind), element('span', {}, detail)));
    if (this.events.childElementCount > MAX_EVENTS) this.events.firstElementChild?.remove();
    this.events.scrollTop = this.events.scrollHeight;
  }

  private show(stage: string, detail: string, share?: number): void {
    byId('stage').textContent = stage;
    byId('stage-detail').textContent = detail;
    const bar = byId<HTMLProgressElement>('progress');
    if (share === undefined) bar.removeAttribute('value');
    else bar.value = share;
  }
}
