import { json } from 'node:stream/consumers';
import { chatServer } from '../../../engine/service/outgoing/chat-server.js';
import { serveOnLoopback } from '../../support/loopback.js';

const ANSWER = '{"statements": []}';
const completion = (content = ANSWER, usage?: object) => [200, { choices: [{ message: { content } }], usage }];
const refusal = (message: string, status = 400, headers = {}) => [status, { error: { message } }, headers];

let server;
let requests;
let answer;
beforeAll(async () => {
  server = await serveOnLoopback(async (request, response) => {
    requests.push(await json(request));
    const [status, body, headers] = answer(requests.at(-1));
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
});
afterAll(() => server.close());

function chatThat(answers) {
  [requests, answer] = [[], answers];
  const chat = chatServer({ url: server.origin, model: 'any', maxWords: 2000, timeoutMs: 60_000 });
  return (user = 'Hello.', signal?: AbortSignal) => chat.ask({ system: 'Write.', user, replySchema: {} }, signal);
}

test("a reasoning model's refusals are followed, and remembered", async () => {
  const ask = chatThat((request) => {
    if ('max_tokens' in request)
      return refusal("Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead.");
    return 'temperature' in request ? refusal("Unsupported value: 'temperature' does not support 0.") : completion();
  });
  expect([await ask(), await ask(), requests.length]).toEqual([ANSWER, ANSWER, 4]);
  expect(Object.keys(requests[3]).sort()).toEqual(['max_completion_tokens', 'messages', 'model', 'response_format']);
});

test('a refusal that names everything, however often, ends in a failure and changes nothing', async () => {
  const ask = chatThat((request) => refusal(`Bad: ${JSON.stringify(request)} max_completion_tokens`));
  await expect(ask()).rejects.toThrow('answered 400');
  answer = () => completion();
  await ask();
  expect(requests.at(-1)).toEqual(requests[0]);
});

test('a small context leaves the reply what room there is, and refuses only a prompt that fills it', async () => {
  const ask = chatThat(({ messages, max_tokens: limit = 1 }) =>
    messages[1].content.length + limit > 4096
      ? refusal(
          `'max_tokens' or 'max_completion_tokens' is too large. This model's maximum context length is 4096 tokens`,
        )
      : completion(),
  );
  expect(await ask('a'.repeat(1000))).toBe(ANSWER);
  await expect(ask('a'.repeat(5000))).rejects.toMatchObject({ code: 'too_large' });
  expect(requests.map((request) => request.max_tokens)).toEqual([4000, undefined, 4000, undefined]);
});

test.each([
  ['fewer than its words', 2500, true],
  ['just a context', 4095, true],
  ['its likely count', 3900, false],
  ['only what was not cached', 12, false],
])('a prompt of 3,000 words whose count of tokens is %s', async (_case, count, isCut) => {
  const ask = chatThat(() => completion(ANSWER, { prompt_tokens: count }));
  expect(await ask('some word '.repeat(1500)).catch(({ code }) => code)).toBe(isCut ? 'too_large' : ANSWER);
});

test('a 429 is waited out, unless the wait is too long, the account is empty or the caller leaves', async () => {
  const ask = chatThat(() =>
    requests.length < 3 ? refusal('Slow down.', 429, { 'retry-after': '0.01' }) : completion(),
  );
  expect([await ask(), requests.length]).toEqual([ANSWER, 3]);
  for (const reply of [refusal('Later.', 429, { 'retry-after': '61' }), refusal('insufficient_quota', 429)]) {
    await expect(chatThat(() => reply)()).rejects.toThrow('answered 429');
    expect(requests).toHaveLength(1);
  }
  const signal = AbortSignal.timeout(200);
  const waiting = chatThat(() => refusal('Later.', 429, { 'retry-after': '59' }))('Hello.', signal);
  await expect(waiting).rejects.toMatchObject({ name: 'TimeoutError' });
});

test.each([`<think>Use {braces}.</think>${ANSWER}`, `Use {braces}.\n</think>${ANSWER}`])(
  '%j is cut off',
  async (content) => {
    expect(await chatThat(() => completion(content))()).toBe(ANSWER);
  },
);

test('a tag that the talk itself holds stays', async () => {
  const quoting = '{"statements": [{"text": "He typed </think>."}]}';
  expect(await chatThat(() => completion(quoting))()).toBe(quoting);
});
