import type { Dispatcher } from 'undici';
import { ChunkscribeError } from '../../base/errors.js';
import { withoutBrackets } from '../../base/host.js';

/**
 * The raw proxy variables. They are validated only when a download needs them, since they may be set for other
 * programs.
 */
export interface ProxySettings {
  http?: string;
  https?: string;
  noProxy?: string;
}

export function proxySettingsOf(env: Record<string, string | undefined>): ProxySettings {
  const read = (name: string): string | undefined => env[name.toLowerCase()]?.trim() || env[name]?.trim() || undefined;
  return { http: read('HTTP_PROXY'), https: read('HTTPS_PROXY'), noProxy: read('NO_PROXY') };
}

/**
 * Picks a proxy or a direct connection for each origin, since the hub redirects to its storage. undici's
 * `EnvHttpProxyAgent` would print a warning on Node 20's line of undici, and does not let a `NO_PROXY` entry cover
 * subdomains, as curl and pip do.
 */
export async function dispatcherFor(settings: ProxySettings = {}): Promise<Dispatcher> {
  const { Agent, Pool, ProxyAgent } = await import('undici');
  return new Agent({
    factory(origin, options): Dispatcher {
      const proxy = proxyFor(new URL(origin), settings);
      return proxy ? new ProxyAgent(proxy.href) : new Pool(origin, options);
    },
  });
}

/** Undefined when the URL is to be reached directly. */
export function proxyFor(url: URL, { http, https, noProxy = '' }: ProxySettings): URL | undefined {
  const [name, given] = url.protocol === 'https:' ? ['HTTPS_PROXY', https] : ['HTTP_PROXY', http];
  if (!given || noProxy.split(/[\s,]+/).some((entry) => covers(entry, url))) return undefined;
  const proxy = given.includes('://') ? given : `http://${given}`;
  if (/^https?:/i.test(proxy) && URL.canParse(proxy)) return new URL(proxy);
  // Not quoted, since it may hold a password.
  throw new ChunkscribeError('bad_setting', `${name} must be an http(s) URL such as http://proxy.example.com:3128.`);
}

function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  const host = entry.toLowerCase().replace(/^\*?\./, '');
  const withPort = `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
  const spellings = [hostname, withPort, withoutBrackets(hostname)];
  return entry === '*' || (host !== '' && spellings.some((own) => own === host || own.endsWith(`.${host}`)));
}
