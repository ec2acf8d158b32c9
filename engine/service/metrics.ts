import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { FILTERS } from '../models/families.js';
import type { RecognitionMeter, Stage } from '../pipeline/recognition/types.js';
import type { LiveMeter } from './streams.js';

const OUTCOMES = ['transcribed', 'ignored', 'refused', 'failed', 'cancelled'] as const;
const JOB_OUTCOMES = ['done', 'failed'] as const;
const STAGES: readonly Stage[] = ['audio', 'mel', 'encoder', 'decoder', 'words'];
/** From a refusal to hours of audio. aiWARE requeues a silent chunk at 90 s. */
const LATENCY_BUCKETS_SECONDS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 45, 90, 300, 900, 3600];
/** From a delay that someone who dictates does not notice, to one that is unusable. */
const FINAL_DELAY_BUCKETS_SECONDS = [0.25, 0.5, 1, 1.5, 2.5, 5, 10, 30];

export interface EndedChunk {
  outcome: (typeof OUTCOMES)[number];
  /** The length of the audio that was transcribed. */
  audioMs?: number;
  tookMs: number;
}

/** The Prometheus metrics. Nothing is sampled on a timer, so an idle engine stays idle. */
export class Metrics {
  private readonly registry: Registry = new Registry();
  private readonly chunks: Counter = this.counter('chunks', 'Chunks that have ended.', 'outcome');
  private readonly audio: Counter = this.counter('audio_seconds', 'Audio transcribed.');
  // Separate series, since a new label on the two above would change the results of existing queries.
  private readonly modelTranscripts: Counter = this.counter('model_transcripts', 'Recordings and streams.', 'model');
  private readonly modelAudio: Counter = this.counter('model_audio_seconds', 'Audio that each model heard.', 'model');
  private readonly stages: Counter = this.counter('stage_seconds', 'Time spent, summed over processes.', 'stage');
  private readonly rereads: Counter = this.counter('rereads', 'Parts of windows that were decoded again.');
  private readonly dropped: Counter = this.counter('dropped_words', 'Words that a filter took out.', 'filter');
  private readonly handedOver: Counter = this.counter('handed_over_words', 'Words left to an overlapping chunk.');
  private readonly restarts: Counter = this.counter('worker_restarts', 'Workers that failed and were replaced.');
  private readonly recycles: Counter = this.counter('worker_recycles', 'Workers replaced to make room for a model.');
  private readonly loads: Counter = this.counter('model_loads', 'Models that workers loaded on demand.', 'model');
  private readonly frees: Counter = this.counter('model_frees', 'Models freed with a recycled worker.', 'model');
  private readonly retries: Counter = this.counter('webhook_retries', 'Webhook calls made again.');
  private readonly storedJobs: Counter = this.counter('stored_jobs', 'Stored jobs that this engine ended.', 'outcome');
  private readonly latency: Histogram = new Histogram({
    name: 'chunkscribe_chunk_duration_seconds',
    help: 'Time from the start of a request to the end of its chunk.',
    labelNames: ['outcome'],
    buckets: LATENCY_BUCKETS_SECONDS,
    registers: [this.registry],
  });
  private readonly streams: Gauge = new Gauge({
    name: 'chunkscribe_live_streams',
    help: 'Live streams that are open.',
    registers: [this.registry],
  });
  private readonly liveAudio: Counter = this.counter('live_audio_seconds', 'Audio of live streams that have ended.');
  private readonly finalDelay: Histogram = new Histogram({
    name: 'chunkscribe_live_final_delay_seconds',
    help: 'Time from finding the end of an utterance to its final text.',
    buckets: FINAL_DELAY_BUCKETS_SECONDS,
    registers: [this.registry],
  });

  readonly live: LiveMeter = {
    streamOpened: (): void => this.streams.inc(),
    finalTook: (ms: number): void => this.finalDelay.observe(ms / 1000),
    streamEnded: (audioMs: number): void => {
      this.streams.dec();
      this.liveAudio.inc(audioMs / 1000);
    },
  };

  readonly recognition: RecognitionMeter = {
    stageTook: (stage: Stage, ms: number): void => this.stages.inc({ stage }, Math.max(0, ms) / 1000),
    dropped: (filter: string, count: number): void => this.dropped.inc({ filter }, count),
    handedOver: (count: number): void => this.handedOver.inc(count),
    retried: (count: number): void => this.rereads.inc(count),
    workerRestarted: (): void => this.restarts.inc(),
    modelLoaded: (model: string): void => this.loads.inc({ model }),
    workerRecycled: (freedNames: readonly string[]): void => {
      this.recycles.inc();
      for (const model of freedNames) this.frees.inc({ model });
    },
    answered: (model: string, audioMs: number): void => {
      this.modelTranscripts.inc({ model });
      this.modelAudio.inc({ model }, audioMs / 1000);
    },
  };

  constructor(queueDepth: () => number, models: readonly string[] = []) {
    new Gauge({
      name: 'chunkscribe_queue_depth',
      help: 'Chunks accepted and not yet ended.',
      registers: [this.registry],
      collect(): void {
        this.set(queueDepth());
      },
    });
    // Prometheus misses the first rise of a series that did not exist before it.
    for (const outcome of OUTCOMES) this.chunks.inc({ outcome }, 0);
    for (const outcome of JOB_OUTCOMES) this.storedJobs.inc({ outcome }, 0);
    for (const stage of STAGES) this.stages.inc({ stage }, 0);
    for (const model of models) for (const each of [this.modelTranscripts, this.modelAudio]) each.inc({ model }, 0);
    for (const filter of FILTERS) this.dropped.inc({ filter }, 0);
  }

  get contentType(): string {
    return this.registry.contentType;
  }

  /** In Prometheus's text format. */
  render(): Promise<string> {
    return this.registry.metrics();
  }

  chunkEnded({ outcome, audioMs = 0, tookMs }: EndedChunk): void {
    this.chunks.inc({ outcome });
    this.audio.inc(audioMs / 1000);
    this.latency.observe({ outcome }, tookMs / 1000);
  }

  storedJobEnded(outcome: (typeof JOB_OUTCOMES)[number]): void {
    this.storedJobs.inc({ outcome });
  }

  webhookRetried(): void {
    this.retries.inc();
  }

  private counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `chunkscribe_${name}_total`, help, labelNames, registers: [this.registry] });
  }
}
