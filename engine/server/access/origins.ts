import ipaddr from 'ipaddr.js';
import { withoutBrackets } from '../../base/host.js';

/** As a browser spells it in `Origin`. Undefined when the text has more or less than a scheme, a host and a port. */
export function originOf(text: string): string | undefined {
  if (!/^[a-z][a-z\d+.-]*:\/\/[^\s/\\?#@*]+\/?$/i.test(text) || !URL.canParse(text)) return undefined;
  const { protocol, host } = new URL(text);
  return `${protocol}//${host}`;
}

/** Takes an address or a URL's `hostname`. Browsers keep every name under `localhost` on the machine. */
export function isLoopback(host: string): boolean {
  const address = withoutBrackets(host);
  return ipaddr.isValid(address) ? ipaddr.process(address).range() === 'loopback' : /(?:^|\.)localhost$/.test(host);
}

/**
 * Compares with the host that the browser asked for, since port mappings and proxies hide the engine's own address. A
 * plain HTTP request may come from an `https` page through a proxy that ends TLS, so either scheme matches it.
 */
export function isSameOrigin(origin: string, asked: { host?: string; protocol: string }): boolean {
  const schemes = asked.protocol === 'https' ? ['https'] : ['http', 'https'];
  return schemes.some((scheme) => originOf(`${scheme}://${asked.host ?? ''}`) === origin);
}
