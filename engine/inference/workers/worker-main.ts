import { messageOf } from '../../base/errors.js';
import { readBuiltModel } from '../../models/whisper/description.js';
import { DecoderBatch } from '../../models/whisper/decoder/batch.js';
import { Network } from '../../models/whisper/network.js';
import { SegmentDecoder } from '../../models/whisper/segment-decoder.js';
import { Vocabulary } from '../../models/whisper/tokenizer/vocabulary.js';
import { recogniseWindow, type WindowRequest } from '../../models/whisper/window.js';
import { type FromWorker, type ToWorker, WINDOWS_PER_WORKER } from './messages.js';
import { endWithParent } from './orphan-watch.js';
import { WorkReport } from './work-report.js';

// The entry point of a worker process. Its one argument is a built model's folder.

function send(message: FromWorker): void {
  // Without a callback, a parent that has just ended would make this throw.
  process.send?.(message, () => undefined);
}

async function serve(modelDirectory: string): Promise<void> {
  const model = await readBuiltModel(modelDirectory);
  const vocabulary = await Vocabulary.open(model);
  const network = await Network.open(model);
  const report = new WorkReport(send);
  network.onRun = (graph, ms): void => report.graphRan(graph, ms);
  const batch = new DecoderBatch(network, WINDOWS_PER_WORKER);
  const cancellers = new Map<number, AbortController>();

  async function recognise(id: number, request: WindowRequest): Promise<void> {
    const canceller = new AbortController();
    cancellers.set(id, canceller);
    const reader = new SegmentDecoder(
      batch,
      vocabulary,
      {
        signal: canceller.signal,
        onEncoded: (): void => send({ type: 'encoded', id }),
      },
      request.hints,
    );
    try {
      const result = await recogniseWindow(reader, request);
      report.flush();
      send({ type: 'recognised', id, result });
    } catch (error) {
      send({ type: 'failed', id, message: messageOf(error) });
    } finally {
      cancellers.delete(id);
    }
  }

  process.on('message', (message: ToWorker) => {
    if (message.type === 'recognise') void recognise(message.id, message.request);
    else cancellers.get(message.id)?.abort();
  });
  send({ type: 'loaded' });
}

endWithParent();
serve(process.argv[2]).catch((error: unknown) => send({ type: 'loadFailed', message: messageOf(error) }));
