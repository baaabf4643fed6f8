import type { Inspection } from '@heddle/core';
import { invalidOption } from '@heddle/internal';

/** Refuses anything but an inspection. Callers most often pass the context itself, or a promise that they did not await. */
export function requireInspection(caller: string, inspection: Inspection): void {
  const { beans, problems } = Object(inspection) as Partial<Inspection>;
  if (!Array.isArray(beans) || !Array.isArray(problems))
    throw invalidOption(caller, 'the first argument must be the result of "await context.inspect()"');
}
