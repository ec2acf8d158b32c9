import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';

/** A URL puts brackets around an IPv6 address, which sockets and resolvers do not take. */
export function withoutBrackets(hostname: string): string {
  return hostname.replace(/^\[|\]$/g, '');
}

/** Prefers IPv4: `localhost` often gives ::1 first, which a container may not have. */
export async function addressOf({ hostname }: URL): Promise<LookupAddress> {
  const addresses = await lookup(withoutBrackets(hostname), { all: true });
  return addresses.find(({ family }) => family === 4) ?? addresses[0];
}
