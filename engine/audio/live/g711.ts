export const G711_RATE_HZ = 8000;

/** The 16-bit sample for each byte, which holds a sign, a 3-bit exponent and a 4-bit mantissa, with some bits inverted. */
export const G711_SAMPLES: Record<'mu' | 'a', Int16Array> = {
  mu: Int16Array.from({ length: 256 }, (_, byte) => {
    const code = byte ^ 0xff;
    const bias = 0x84;
    const size = ((((code & 0xf) << 3) + bias) << ((code >> 4) & 7)) - bias;
    return code & 0x80 ? -size : size;
  }),
  a: Int16Array.from({ length: 256 }, (_, byte) => {
    const code = byte ^ 0x55;
    const [exponent, middle] = [(code >> 4) & 7, ((code & 0xf) << 4) + 8];
    const size = exponent === 0 ? middle : (middle + 0x100) << (exponent - 1);
    return code & 0x80 ? size : -size;
  }),
};
