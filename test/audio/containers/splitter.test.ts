import fc from 'fast-check';
import { type Break, ContainerSplitter, MAX_BREAKS } from '../../../engine/audio/containers/splitter.js';
import { CONTAINERS, recorded, without } from '../../support/containers.js';
import { FIXTURES, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();
const SETTINGS = { seed: 23, numRuns: Number(process.env.PROPERTY_RUNS ?? 60) };
const messageSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 300, max: 9000 })), {
  minLength: 1,
  maxLength: 6,
});

/** The stream that each decoder is given, and the breaks between them. */
function split(bytes: Buffer, sizes = [bytes.length]) {
  const splitter = new ContainerSplitter(true);
  const streams: Buffer[][] = [[]];
  const breaks: Break[] = [];
  function take(parts: Iterable<Buffer | Break>) {
    for (const part of parts) {
      if (Buffer.isBuffer(part)) streams.at(-1).push(Buffer.from(part));
      else streams[breaks.push(part)] = [];
    }
  }
  for (let [start, index] = [0, 0]; start < bytes.length; index++) {
    take(splitter.push(bytes.subarray(start, (start += sizes[index % sizes.length] + (index % 7 ? 0 : 500)))));
  }
  take(splitter.end());
  return { streams: streams.map((parts) => Buffer.concat(parts).toString('latin1')), breaks };
}

describe.each(CONTAINERS)('%s', (container) => {
  let bytes: Buffer;
  beforeAll(async () => {
    bytes = await recorded(folder, container, ['-t', '8', '-i', FIXTURES.passage.path, '-b:a', '32k']);
  });

  test('whole recordings pass unchanged, each by itself, wherever they are split', () => {
    const property = fc.property(messageSizes, fc.integer({ min: 1, max: 3 }), (sizes, count) => {
      const { streams, breaks } = split(Buffer.concat(Array(count).fill(bytes)), sizes);
      expect(breaks).toEqual(Array(count - 1).fill({ isDamage: false }));
      expect(streams.every((stream) => stream === bytes.toString('latin1'))).toBe(true);
    });
    fc.assert(property, { ...SETTINGS, numRuns: 10 });
  });

  test('a loss anywhere is found, however the bytes are split, and decoding resumes soon after it', () => {
    const shares = [fc.integer({ min: 150, max: 500 }), fc.integer({ min: 30, max: 180 })] as const;
    const property = fc.property(...shares, messageSizes, (from, length, sizes) => {
      const [start, end] = [from, from + length].map((perMille) => Math.round((bytes.length * perMille) / 1000));
      const { streams, breaks } = split(without(bytes, start, end), sizes);
      expect(breaks).toEqual(split(without(bytes, start, end)).breaks);
      const { resumesAtMs } = breaks.at(-1);
      // Bytes are not spread evenly over time.
      expect(resumesAtMs).toBeGreaterThan(8 * from - 1000);
      expect(resumesAtMs).toBeLessThan(8 * (from + length) + 2700);
      expect(streams.at(-1).slice(0, 32)).toBe(bytes.toString('latin1', 0, 32));
      expect(streams.at(-1).endsWith(bytes.toString('latin1', bytes.length - 500))).toBe(true);
    });
    fc.assert(property, SETTINGS);
  });

  test('a recording that follows one that was cut short is whole', () => {
    const property = fc.property(fc.integer({ min: 200, max: 900 }), messageSizes, (perMille, sizes) => {
      const cut = bytes.subarray(0, Math.round((bytes.length * perMille) / 1000));
      expect(split(Buffer.concat([cut, bytes]), sizes).streams.at(-1) === bytes.toString('latin1')).toBe(true);
    });
    fc.assert(property, SETTINGS);
  });

  test('changed bytes raise no error, and give no impossible time', () => {
    const place = fc.oneof(fc.nat(1200), fc.nat(bytes.length));
    const changes = fc.array(fc.tuple(place, fc.oneof(fc.constantFrom(0, 1, 255), fc.nat(255))), { maxLength: 30 });
    const property = fc.property(changes, messageSizes, (list, sizes) => {
      const changed = Buffer.from(bytes);
      for (const [at, value] of list) changed[at] = value;
      expect(split(changed, sizes).breaks.filter(({ resumesAtMs = 0 }) => !Number.isFinite(resumesAtMs))).toEqual([]);
    });
    fc.assert(property, SETTINGS);
  });

  test('a stream of nothing but new starts is refused', () => {
    const starts = Buffer.concat(Array(MAX_BREAKS + 2).fill(bytes.subarray(0, 1000)));
    expect(() => split(starts)).toThrow(`over ${MAX_BREAKS} places`);
  });
});

test('bytes of an unknown format pass unchanged', () => {
  const property = fc.property(fc.uint8Array({ maxLength: 3000, size: 'max' }), messageSizes, (array, sizes) => {
    const bytes = Buffer.from(array);
    expect(split(bytes, sizes)).toEqual({ streams: [bytes.toString('latin1')], breaks: [] });
  });
  fc.assert(property, SETTINGS);
});
