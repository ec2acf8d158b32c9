export interface ServerEvent {
  name: string;
  data: unknown;
}

/** Reads the engine's named events, each with JSON on one line. `EventSource` cannot send a credential. */
export async function* readEvents({ body }: Response): AsyncGenerator<ServerEvent, undefined> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let piece = await reader?.read(); piece?.done === false; piece = await reader?.read()) {
    const blocks = (unfinished + piece.value).split('\n\n');
    unfinished = blocks.pop() ?? '';
    for (const block of blocks) {
      const [, name, json] = /^event: (\w+)\ndata: (.*)$/s.exec(block) ?? [];
      if (name) yield { name, data: JSON.parse(json) as unknown };
    }
  }
}
