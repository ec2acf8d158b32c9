import type { CookieOptions, Request, Response } from 'express';

/** A cookie for the console at `home`, which no script can read. */
export class Cookie {
  private readonly name: string;
  private readonly options: CookieOptions;

  constructor(name: string, home: URL, sameSite: 'strict' | 'lax') {
    const secure = home.protocol === 'https:';
    // The `__Host-` prefix stops another host of the same site from setting this cookie.
    this.name = secure && home.pathname === '/' ? `__Host-${name}` : name;
    this.options = { httpOnly: true, sameSite, secure, path: home.pathname };
  }

  read({ headers }: Request): string | undefined {
    const pairs = (headers.cookie ?? '').split(';').map((pair) => pair.trim().split('='));
    return pairs.find(([name]) => name === this.name)?.[1];
  }

  write(response: Response, token: string, lifeSeconds: number): void {
    response.cookie(this.name, token, { ...this.options, maxAge: lifeSeconds * 1000 });
  }

  clear(response: Response): void {
    response.clearCookie(this.name, this.options);
  }
}
