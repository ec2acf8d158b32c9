import { rm } from 'node:fs/promises';

export default async function removeMediaCache() {
  await rm(process.env.TEST_MEDIA_CACHE, { recursive: true, force: true });
}
