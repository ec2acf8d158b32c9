const SAMPLE_RATE_HZ = 16_000;
const WAV_HEADER_BYTES = 44;

/** 16-bit mono at 16 kHz. */
export const silentPcm = (seconds: number) => Buffer.alloc(2 * SAMPLE_RATE_HZ * seconds);

export function silentWav(seconds: number) {
  const pcm = silentPcm(seconds);
  const header = Buffer.alloc(WAV_HEADER_BYTES);
  header.write('RIFF');
  header.writeUInt32LE(WAV_HEADER_BYTES - 8 + pcm.length, 4);
  header.write('WAVEfmt ', 8);
  // The format's length; PCM and one channel; samples and bytes a second; two bytes a frame and 16 bits.
  [16, 0x1_0001, SAMPLE_RATE_HZ, 2 * SAMPLE_RATE_HZ, 0x10_0002].forEach((field, index) =>
    header.writeUInt32LE(field, 16 + 4 * index),
  );
  header.write('data', 36);
  header.writeUInt32LE(pcm.length, 40);
  return Buffer.concat([header, pcm]);
}
