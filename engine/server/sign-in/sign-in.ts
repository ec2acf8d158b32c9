import type { Request, Response } from 'express';
import { decodeJwt, type JWTPayload } from 'jose';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';
import { isRegistered, isSpent, register, spend } from '../../service/store/sign-in-records.js';
import type { Store } from '../../service/store/store.js';
import { type Caller, scopesOf, tokenHolder } from '../access/caller.js';
import type { SignedInCallers } from '../access/gate.js';
import type { PublicKey } from '../access/public-key.js';
import { ENTRY_REMOVED, type TokenSettings, TokenVerifier } from '../access/tokens.js';
import type { AccessFile, Partner } from './access-file.js';
import { Attempts } from './attempts.js';
import { Cookie } from './cookies.js';
import { LONGEST_LIFE_SECONDS, OWN_ISSUER, OwnTokens, type Purpose } from './own-tokens.js';

/** An email address's limit, which also keeps a cookie within a browser's. */
const MAX_IDENTITY_CHARACTERS = 255;

/** Someone whom an entry of the access file has let in. */
export interface Member extends Caller {
  /** The entry, as `viaOf` names it. */
  via: string;
}

type OwnClaims = { sub: string; via: string; scope?: string; name?: string };

export function viaOf(kind: 'partner' | 'client' | 'login', { id }: { id: string }): string {
  return `${kind}:${id}`;
}

/** A token's claims, unverified. Use them only to choose its verifier. */
export function statedClaimsOf(token: string): JWTPayload | undefined {
  try {
    return decodeJwt(token);
  } catch {
    return undefined;
  }
}

export function isFor({ iss, aud }: JWTPayload, { issuer, audience }: Pick<Partner, 'issuer' | 'audience'>): boolean {
  return iss === issuer && [aud].flat().includes(audience);
}

/** The part that all ways of signing in share. Each ends by issuing one of the engine's own tokens. */
export class SignIn implements SignedInCallers {
  readonly tokens: OwnTokens;
  readonly attempts: Attempts;
  private readonly verifiers: Map<Partner, TokenVerifier>;
  private readonly entries: Set<string>;
  private readonly cookie?: Cookie;

  constructor(
    readonly file: AccessFile,
    readonly store: Store,
    private readonly logger: Logger,
    /** The issuer and keys from the ENGINE_JWT settings. */
    private readonly plainTokens?: TokenSettings,
  ) {
    const { partners, clients, logins, publicUrl } = file;
    const verifierOf = ({ id, issuer, audience, jwksUrl, publicKey }: Partner): TokenVerifier =>
      new TokenVerifier(
        { issuer, audience, keys: jwksUrl ?? (publicKey as PublicKey), setting: 'jwksUrl in ENGINE_ACCESS_FILE' },
        logger.child({ partner: id }),
      );
    this.tokens = new OwnTokens(store);
    this.attempts = new Attempts(logger);
    this.verifiers = new Map(partners.map((partner) => [partner, verifierOf(partner)]));
    this.entries = new Set([
      ...partners.map((each) => viaOf('partner', each)),
      ...clients.map((each) => viaOf('client', each)),
      ...logins.map((each) => viaOf('login', each)),
    ]);
    this.cookie = publicUrl && new Cookie('chunkscribe_session', publicUrl, 'strict');
  }

  async holderOf(token: string, asOf?: Date): Promise<Caller | undefined> {
    const stated = statedClaimsOf(token);
    if (!stated || (this.plainTokens && isFor(stated, this.plainTokens))) return undefined;
    if (stated.iss === OWN_ISSUER) return this.memberOf(await this.tokens.verify<OwnClaims>('api', token, asOf));
    const partner = this.file.partners.find((each) => each.uses.includes('bearer') && isFor(stated, each));
    if (!partner) return undefined;
    const claims = await this.claimsOf(partner, token, asOf);
    return {
      subject: this.subjectOf(partner.issuer, partner.claim, claims),
      scopes: scopesOf(claims.scope ?? claims.scp),
      via: viaOf('partner', partner),
    };
  }

  async userOf(request: Request): Promise<Caller | undefined> {
    const session = await this.sessionOf(request);
    return session && this.memberOf(session);
  }

  hasEntry(via: string): boolean {
    return this.entries.has(via);
  }

  claimsOf(partner: Partner, token: string, asOf?: Date): Promise<JWTPayload> {
    return (this.verifiers.get(partner) as TokenVerifier).claimsOf(token, asOf);
  }

  /** The subject that owns a user's stored data. `provider` tells apart clinicians who share one token. */
  subjectOf(issuer: string, claim: string, claims: Record<string, unknown>, provider?: string): string {
    const value = Number.isSafeInteger(claims[claim]) ? String(claims[claim]) : claims[claim];
    if (typeof value !== 'string' || value === '' || value.length > MAX_IDENTITY_CHARACTERS) {
      throw new ChunkscribeError(
        'unauthorized',
        `The token needs the claim "${claim}", of up to ${MAX_IDENTITY_CHARACTERS} characters.`,
      );
    }
    // Anyone can type another's address into a profile.
    if (claim === 'email' && String(claims.email_verified) === 'false')
      throw new ChunkscribeError('unauthorized', "The token's email address is not verified.");
    // So a user of the ENGINE_JWT settings owns the same things whichever way they sign in.
    if (issuer === this.plainTokens?.issuer && claim === 'sub' && provider === undefined)
      return tokenHolder('', value).subject;
    return `user:${JSON.stringify([issuer, claim, value, ...(provider === undefined ? [] : [provider])])}`;
  }

  issue(purpose: Purpose, { subject, via, scopes, name }: Member, lifeSeconds: number): Promise<string> {
    return this.tokens.sign(
      purpose,
      { sub: subject, via, scope: scopes?.join(' '), name } satisfies OwnClaims,
      lifeSeconds,
    );
  }

  /** False when the partner has registered this user already. */
  register(partnerId: string, subject: string): Promise<boolean> {
    return register(this.store, partnerId, subject);
  }

  isRegistered(partnerId: string, subject: string): Promise<boolean> {
    return isRegistered(this.store, partnerId, subject);
  }

  /** A ticket works once. */
  async redeem(ticket: string): Promise<Member> {
    const claims = await this.tokens.verify<OwnClaims>('ticket', ticket);
    await this.spend(claims);
    return this.memberOf(claims);
  }

  async spend(claims: JWTPayload): Promise<void> {
    if (!(await spend(this.store, claims)))
      throw new ChunkscribeError('unauthorized', 'The token has been used already.');
  }

  async startSession(response: Response, member: Member): Promise<void> {
    this.cookie?.write(response, await this.issue('session', member, LONGEST_LIFE_SECONDS), LONGEST_LIFE_SECONDS);
  }

  /** Revokes the session in the store, and so on every replica and for every copy of its cookie. */
  async endSession(request: Request, response: Response): Promise<void> {
    const session = await this.sessionOf(request);
    if (!session) return;
    await spend(this.store, session);
    this.cookie?.clear(response);
    this.logger.info(
      { action: 'sign-out', via: session.via, client: request.ip, status: 204, who: session.sub },
      'audit',
    );
  }

  private async sessionOf(request: Request): Promise<(OwnClaims & JWTPayload) | undefined> {
    const token = this.cookie?.read(request);
    if (!token || !this.isFromConsole(request)) return undefined;
    const claims = await this.tokens.verify<OwnClaims>('session', token);
    if (await isSpent(this.store, claims))
      throw new ChunkscribeError('unauthorized', 'The session has been signed out.');
    return claims;
  }

  /** A CSRF check. SameSite alone would admit another port of the host, and another host of the domain. */
  private isFromConsole({ headers }: Request): boolean {
    const { origin, 'sec-fetch-site': site = 'none' } = headers;
    return ['same-origin', 'none'].includes(site) && (origin === undefined || origin === this.file.publicUrl?.origin);
  }

  private memberOf({ sub, via, scope, name }: OwnClaims): Member {
    if (this.hasEntry(via)) return { subject: sub, via, scopes: scopesOf(scope), name };
    throw new ChunkscribeError('unauthorized', ENTRY_REMOVED);
  }
}
