import { messageOf } from '@heddle/internal';
import { type KeyPath, leavesOf, treeOf } from '../sources/tree';
import { refusedInputs } from './refused-input';
import type { StandardSchema } from './standard-schema';
import type { ConversionResult } from './result';

/** Runs a schema. One that throws has refused the value. */
export async function validate(schema: StandardSchema, input: unknown): Promise<ConversionResult> {
  try {
    const result = await schema['~standard'].validate(input);
    if (!result.issues) return { value: result.value };
    const issues = result.issues.map((issue) => {
      // Not part of the standard, and used only to choose which of several messages to show.
      const { code, kind } = issue as { code?: unknown; kind?: unknown };
      return {
        message: issue.message,
        path: Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step)),
        isWrongType: code === 'invalid_type' || code === 'domain' || kind === 'schema',
      };
    });
    return { issues };
  } catch (error) {
    const path = pathOfRefused(error, input);
    if (path) return { issues: [{ path, message: messageOf(error), isOwn: true }] };
    return { issues: [{ path: [], message: `the schema threw: ${messageOf(error)}` }] };
  }
}

/** A transform that throws names no field, but the value that it refused does, unless two fields hold it. */
function pathOfRefused(error: unknown, input: unknown): KeyPath | undefined {
  if (!refusedInputs.has(error as object)) return undefined;
  const refused = refusedInputs.get(error as object);
  const holders = leavesOf(treeOf(input, '', null)).filter(({ leaf }) => leaf.value === refused);
  return holders.length === 1 ? holders[0]!.path : undefined;
}
