export const BETA_REFUSAL =
  'The beta of the Realtime API is not served. Leave out the OpenAI-Beta header and its subprotocol, ' +
  'and send session.update with the settings under session.audio.input.';

export const SPEECH_REFUSAL =
  'Speech-to-speech is not served, nor are calls or responses. Open /v1/realtime with a session of type "transcription".';
