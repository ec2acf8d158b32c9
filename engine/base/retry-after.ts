/** The wait that a `Retry-After` header asks for. It holds either seconds or a date. */
export function retryAfterMsOf(header: string | null | undefined): number | undefined {
  if (!header) return undefined;
  const ms = /^\d+(?:\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

/** The wait until every used-up quota of a `RateLimit` header is renewed, as in Hugging Face's `"resolvers";r=0;t=55`. */
export function rateLimitResetMsOf(header: string | null | undefined): number | undefined {
  const waitsMs = (header ?? '').split(',').flatMap((quota) => {
    const parameters = quota.split(';').map((parameter) => parameter.replace(/\s/g, ''));
    const seconds = parameters.find((parameter) => /^t=\d+$/.test(parameter))?.slice('t='.length);
    const hasRoom = parameters.some((parameter) => /^r=[1-9]/.test(parameter));
    return seconds === undefined || hasRoom ? [] : Number(seconds) * 1000;
  });
  return waitsMs.length > 0 ? Math.max(...waitsMs) : undefined;
}
