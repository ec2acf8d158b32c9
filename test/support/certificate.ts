import { isIP } from 'node:net';
import { generate } from 'selfsigned';

/** A self-signed certificate and its key, in PEM. Node cannot make one, and a machine may lack openssl. */
export async function certificateFor(host: string) {
  const { private: key, cert } = await generate([{ name: 'commonName', value: host }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [
      { name: 'basicConstraints', cA: true },
      { name: 'subjectAltName', altNames: [isIP(host) ? { type: 7, ip: host } : { type: 2, value: host }] },
    ],
  });
  return { key, cert };
}
