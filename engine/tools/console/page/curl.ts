export interface CurlRequest {
  url: string;
  fileName: string;
  payload: Record<string, unknown>;
  startOffsetMs: number;
  needsCredential?: boolean;
}

/** A shell has nowhere to receive webhooks, so the command is asynchronous only once the user has named a receiver. */
const MODE_BY_SHELL = '"$([ "$RESULT_URL" ] && echo async || echo sync)"';

/** For a POSIX shell, run in the file's folder. Webhooks and the credential come from variables. */
export function curlOf({ url, fileName, payload, startOffsetMs, needsCredential }: CurlRequest): string {
  // Within -F, curl gives `;` and `,` a meaning unless the name is in quotes, and reads `-` as standard input.
  const path = `"./${fileName.replace(/["\\]/g, '\\$&')}"`;
  const lines = [
    `curl ${/[[\]{}]/.test(url) ? '--globoff ' : ''}${shellWord(url)}`,
    ...(needsCredential ? ['-H "Authorization: Bearer $CREDENTIAL"'] : []),
    `-F ${shellWord(`chunk=@${path}`)}`,
  ];
  const field = (word: string): number => lines.push(`--form-string ${word}`);
  const { mode, ...others } = payload;
  if (mode === 'async') {
    const upToMode = JSON.stringify({ ...others, mode: '' }).slice(0, -'"}'.length);
    field(shellWord(`payload=${upToMode}`) + MODE_BY_SHELL + shellWord('"}'));
  } else if (Object.keys(payload).length > 0) field(shellWord(`payload=${JSON.stringify(payload)}`));
  if (startOffsetMs > 0) field(`startOffsetMS=${startOffsetMs}`);
  if (mode === 'async') ['"heartbeatWebhook=$HEARTBEAT_URL"', '"resultWebhook=$RESULT_URL"'].forEach(field);
  return lines.join(' \\\n  ');
}

function shellWord(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
