import { byId, element } from './dom.js';
import type { ExchangeWatcher, Heartbeat } from './exchange.js';
import { clockOf, countOf, secondsOf } from './units.js';

/** Some minutes of heartbeats. Older ones are dropped. */
const MAX_EVENTS = 300;

/** Shows one exchange as it happens. */
export class ProgressView implements ExchangeWatcher {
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
    if (infoMsg.words === undefined) return;

    const [audioMs, doneMs] = [Number(infoMsg.audioMs), Number(infoMsg.transcribedMs)];
    const words = countOf(Number(infoMsg.words), 'word');
    if (!audioMs) return this.show('Transcribing', `${clockOf(doneMs)} so far · ${words}`);
    const detail = `${clockOf(doneMs)} of ${clockOf(audioMs)} · ${words}`;
    // Encoding runs well ahead of the words, so the mean of the two moves more evenly than either.
    this.show('Transcribing', detail, (Number(infoMsg.encodedMs) + doneMs) / 2 / audioMs);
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
