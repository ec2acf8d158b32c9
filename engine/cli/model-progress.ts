import type { ModelProgress } from '../inference/store/store.js';

const BAR_CELLS = 24;
/** A log keeps every line, so it gets few. */
const LOG_STEP_PERCENT = 10;
const BYTES_PER_DECIMAL_MB = 1e6;
export const CLEAR_LINE = '\r\x1b[K';

export interface ProgressOutput {
  isTTY?: boolean;
  write(text: string): unknown;
}

/** Shows a model's download and build: one redrawn line a stage on a terminal, a line for each tenth elsewhere. */
export function showModelProgress(model: string, output: ProgressOutput): (progress: ModelProgress) => void {
  let shown: { stage: ModelProgress['stage']; step: number } | undefined;
  let lineIsOpen = false;

  return (progress) => {
    const { stage, done, total } = progress;
    const percent = total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : 0;
    const step = output.isTTY ? percent : Math.floor(percent / LOG_STEP_PERCENT);
    if (shown?.stage === stage && shown.step === step) return;
    if (lineIsOpen && shown?.stage !== stage) output.write('\n');
    shown = { stage, step };

    const line = describe(model, progress, output.isTTY ? `${bar(percent)} ${percent}%` : `${percent}%`);
    lineIsOpen = output.isTTY === true && stage !== 'wait' && percent < 100;
    output.write(`${output.isTTY ? CLEAR_LINE : ''}${line}${lineIsOpen ? '' : '\n'}`);
  };
}

/** The same for models that are built one after another. */
export function showEachModelsProgress(output: ProgressOutput): (progress: ModelProgress, model: string) => void {
  let current: { model: string; show: (progress: ModelProgress) => void } | undefined;
  return (progress, model) => {
    if (current?.model !== model) current = { model, show: showModelProgress(model, output) };
    current.show(progress);
  };
}

function describe(model: string, { stage, total }: ModelProgress, share: string): string {
  switch (stage) {
    case 'download':
      return `Downloading ${model} (${megabytesOf(total)}): ${share}`;
    case 'build':
      return `Building ${model} in int8: ${share}`;
    case 'wait':
      return `Waiting for another process that is building ${model}`;
  }
}

export function bar(percent: number): string {
  return '█'.repeat(Math.floor((BAR_CELLS * percent) / 100)).padEnd(BAR_CELLS, '░');
}

export function megabytesOf(bytes: number): string {
  return `${Math.ceil(bytes / BYTES_PER_DECIMAL_MB)} MB`;
}
