import { z } from 'zod';
import type { OptionDeclaration, OptionKind } from './declaration.js';
import { TASK_OPTIONS } from './table.js';

export const TASK_OPTIONS_SCHEMA = z.object(shapeOf(TASK_OPTIONS));

/**
 * Schemas for the OpenAPI document, with the plainest form of each option. Only the table's `parse` validates, and it
 * accepts more.
 */
export function shapeOf(table: Record<string, OptionDeclaration<unknown>>): Record<string, z.ZodType> {
  return Object.fromEntries(
    Object.entries(table).map(([name, { kind, description }]) => [
      name,
      schemaOf(kind).optional().describe(description),
    ]),
  );
}

function schemaOf(kind: OptionKind): z.ZodType {
  switch (kind.type) {
    case 'text':
      return z.string();
    case 'boolean':
      return z.boolean();
    case 'count':
      return z
        .int()
        .min(kind.min ?? 1)
        .max(kind.max);
    case 'list':
      return z.union([z.array(z.string()), z.string()]);
    case 'pairs':
      return z.union([z.array(z.object({ find: z.string(), replace: z.string() })), z.string()]);
    case 'choice':
      return z.enum(kind.choices);
  }
}
