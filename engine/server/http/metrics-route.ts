import { z } from 'zod';
import type { Metrics } from '../../service/metrics.js';
import type { Route } from './route.js';

/** On the port of `home`. */
export function metricsRoute(metrics: Metrics, home: URL): Route {
  return {
    method: 'GET',
    url: new URL('/metrics', home),
    operation: {
      id: 'getMetrics',
      summary: 'Metrics for Prometheus',
      replies: { 200: { description: "In Prometheus's text format.", content: { 'text/plain': z.string() } } },
    },
    async handler(_request, response): Promise<void> {
      const text = await metrics.render();
      response.setHeader('Content-Type', metrics.contentType).end(text);
    },
  };
}
