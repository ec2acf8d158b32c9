const BAR_PX = 2;
const BAR_PITCH_PX = 4;

/** Draws peaks as bars, in the accent colour as far as they have been played. */
export class Waveform {
  private peaks: Float32Array = new Float32Array(1);
  private playedShare: number = 0;

  constructor(private readonly canvas: HTMLCanvasElement) {
    new ResizeObserver(() => this.draw()).observe(canvas);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.draw());
  }

  show(peaks: Float32Array, playedShare: number): void {
    this.peaks = peaks;
    this.playedShare = playedShare;
    this.draw();
  }

  private draw(): void {
    const { canvas, peaks } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext('2d');
    if (!pen) return;
    pen.scale(devicePixelRatio, devicePixelRatio);

    const style = getComputedStyle(canvas);
    const [played, ahead] = ['--accent', '--wave'].map((name) => style.getPropertyValue(name));
    const playedPx = this.playedShare * width;
    for (let x = 0; x < width; x += BAR_PITCH_PX) {
      const [from, to] = [x, x + BAR_PITCH_PX].map((px) => (px / width) * peaks.length);
      const barHeight = Math.max(BAR_PX, height * Math.max(...peaks.subarray(Math.floor(from), Math.ceil(to))));
      pen.fillStyle = x < playedPx ? played : ahead;
      pen.fillRect(x, (height - barHeight) / 2, BAR_PX, barHeight);
    }
    pen.fillStyle = played;
    if (playedPx > 0) pen.fillRect(Math.min(Math.round(playedPx), width - 1), 0, 1, height);
  }
}
