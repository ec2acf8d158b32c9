let credential: string | undefined;

/** The API key or token that the user gave. Undefined when the engine has asked for none. */
export function currentCredential(): string | undefined {
  return credential;
}

/** It is kept in memory alone, so that it goes with the page. */
export function setCredential(value: string | undefined): void {
  credential = value;
}
