import type { Request } from 'express';
import type { Logger } from 'pino';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { ChunkscribeError } from '../../base/errors.js';
import { type Caller, networkOf } from '../access/caller.js';
import { failureOf } from '../http/failure.js';

const FAILURES = { points: 20, duration: 60 };

/**
 * Logs an audit line for each sign-in, and rate-limits guesses. `via` is the entry of the access file that the attempt
 * names.
 */
export class Attempts {
  private readonly failures: RateLimiterMemory = new RateLimiterMemory(FAILURES);

  constructor(private readonly logger: Logger) {}

  async make<Who extends Caller>(
    request: Request,
    via: string | undefined,
    check: () => Who | Promise<Who>,
    action: string = 'sign-in',
  ): Promise<Who> {
    const facts = { action, via, client: request.ip };
    try {
      const who = await check();
      this.logger.info({ ...facts, status: 200, who: who.subject }, 'audit');
      return who;
    } catch (error) {
      this.logFailure(facts, error);
      throw error;
    }
  }

  /**
   * Rate-limits failed checks of a secret or a code. Signed tokens need no limit, since they cannot be guessed.
   * Failures are counted by entry and network, so that a stranger cannot lock a client out.
   */
  async limitGuesses<Result>(
    request: Request,
    via: string | undefined,
    check: () => Result | Promise<Result>,
  ): Promise<Result> {
    const key = `${via} ${networkOf(request.ip)}`;
    const earlier = await this.failures.get(key);
    if (earlier?.remainingPoints === 0) {
      request.res?.set('Retry-After', String(Math.ceil(earlier.msBeforeNext / 1000)));
      throw new ChunkscribeError(
        'too_many_attempts',
        'Too many sign-ins from this address have failed. Try again in a minute.',
      );
    }
    try {
      return await check();
    } catch (error) {
      if (['bad_request', 'unauthorized', 'forbidden'].includes(failureOf(error).code))
        await this.failures.penalty(key);
      throw error;
    }
  }

  logFailure(facts: { action: string; via?: string; client?: string }, error: unknown): void {
    const { status, message } = failureOf(error);
    this.logger.warn({ ...facts, status, reason: message }, 'audit');
  }
}
