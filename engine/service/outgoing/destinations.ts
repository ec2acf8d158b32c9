import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { withoutBrackets } from '../../base/host.js';

/** IPv6 ranges whose last four bytes are an IPv4 address: mapped, compatible, translated and NAT64. */
const IPV4_CARRIERS = ['::ffff:0:0/96', '::/96', '::ffff:0:0:0/96', '64:ff9b::/96', '64:ff9b:1::/48'].map((range) =>
  ipaddr.IPv6.parseCIDR(range),
);

/** The `code` of the error with which `lookUpOutsideLinkLocal` refuses a name. */
export const LINK_LOCAL_CODE = 'ELINKLOCAL';

/** Clouds serve a machine's credentials on such an address. False for a host name. */
export function isLinkLocal(host: string): boolean {
  const text = withoutBrackets(host);
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.parse(text);
  const carriesIpv4 = address instanceof ipaddr.IPv6 && IPV4_CARRIERS.some((range) => address.match(range));
  return (carriesIpv4 ? ipaddr.fromByteArray(address.toByteArray().slice(-4)) : address).range() === 'linkLocal';
}

/**
 * A DNS lookup that refuses link-local addresses. It checks the addresses that the socket will use, which defeats DNS
 * rebinding.
 */
export function lookUpOutsideLinkLocal(resolve: LookupFunction = lookup): LookupFunction {
  return (hostname, options, done): void => {
    resolve(hostname, options, (error, found, family) => {
      const addresses = typeof found === 'string' ? [{ address: found }] : found;
      if (error || !addresses.some(({ address }) => isLinkLocal(address))) return done(error, found, family);
      done(Object.assign(new Error('The name has a link-local address.'), { code: LINK_LOCAL_CODE }), []);
    });
  };
}

/** An entry of a list of hosts, spelt as a URL's `hostname` is. Undefined when it is no name, `*.name` or address. */
export function hostPatternOf(entry: string): string | undefined {
  const host = ipaddr.IPv6.isValid(entry) ? `[${entry}]` : entry;
  if (!/^(?:(?:\*\.)?[^\s*/\\:@?#]+|\[[\da-f:.]+\])$/i.test(host) || !URL.canParse(`http://${host}`)) return undefined;
  return withoutEndDot(new URL(`http://${host}`).hostname);
}

export function matchesHost({ hostname }: Pick<URL, 'hostname'>, patterns: readonly string[]): boolean {
  const host = withoutEndDot(hostname);
  return patterns.some((pattern) => (pattern.startsWith('*.') ? host.endsWith(pattern.slice(1)) : host === pattern));
}

function withoutEndDot(host: string): string {
  return host.replace(/\.$/, '');
}
