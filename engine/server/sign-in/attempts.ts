import type { Request } from 'express';
import ipaddr from 'ipaddr.js';
import type { Logger } from 'pino';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { ChunkscribeError } from '../../base/errors.js';
import type { Caller } from '../access/caller.js';
import { failureOf } from '../http/failure.js';

const FAILURES = { points: 20, duration: 60 };

/** Limits failed sign-ins, and leaves an audit line for each attempt. */
export class Attempts {
  private readonly failures: RateLimiterMemory = new RateLimiterMemory(FAILURES);

  constructor(private readonly logger: Logger) {}

  /**
   * `via` is the entry of the access file that the attempt names, if there is one. Failures are counted by that and by
   * address, so that a stranger cannot lock a partner out, nor one partner another behind the same proxy.
   */
  async make<Who extends Caller>(
    request: Request,
    via: string | undefined,
    check: () => Who | Promise<Who>,
    action: string = 'sign-in',
  ): Promise<Who> {
    const facts = { action, via, client: request.ip };
    const key = `${via} ${networkOf(request.ip)}`;
    try {
      const earlier = await this.failures.get(key);
      if (earlier?.remainingPoints === 0) {
        request.res?.set('Retry-After', String(Math.ceil(earlier.msBeforeNext / 1000)));
        throw new ChunkscribeError(
          'too_many_attempts',
          'Too many sign-ins from this address have failed. Try again in a minute.',
        );
      }
      const who = await check();
      this.logger.info({ ...facts, status: 200, who: who.subject }, 'audit');
      return who;
    } catch (error) {
      if (['bad_request', 'unauthorized', 'forbidden'].includes(failureOf(error).code))
        await this.failures.penalty(key);
      this.logFailure(facts, error);
      throw error;
    }
  }

  logFailure(facts: { action: string; via?: string; client?: string }, error: unknown): void {
    const { status, message } = failureOf(error);
    this.logger.warn({ ...facts, status, reason: message }, 'audit');
  }
}

/** One party commonly has a whole /64 of IPv6. */
function networkOf(address: string = ''): string {
  if (!ipaddr.isValid(address)) return '';
  return ipaddr.process(address).toByteArray().slice(0, 8).join('.');
}
