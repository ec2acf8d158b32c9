import { Worker as Thread } from 'node:worker_threads';

const WATCH = `
  const input = new (require('node:net').Socket)({ fd: 0, readable: true, writable: false });
  input.on('error', () => {}).on('close', () => process.kill(process.pid, 'SIGKILL')).resume();
`;

/**
 * Ends this process when its input closes, as it does however the parent ends. A thread does the watching, because
 * the main one may be inside ONNX Runtime for many seconds.
 */
export function endWithParent(): void {
  new Thread(WATCH, { eval: true, execArgv: [] }).unref();
}
